"""What the public functions share: checked requests, and results written and read back."""
