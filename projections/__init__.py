"""What it means: pure functions of the log up to a position."""
