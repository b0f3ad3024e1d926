"""The work behind the public functions: checked requests, searches, and results made and read."""
