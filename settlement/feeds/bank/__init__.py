"""Bank statements, in every format."""
