"""Following branches with any engine: where to start, which steps to trust, when to stop."""
