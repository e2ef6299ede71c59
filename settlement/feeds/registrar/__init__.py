"""The registrar's files, in the format JR/T 0017."""
