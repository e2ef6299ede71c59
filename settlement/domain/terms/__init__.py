"""What a terms file may say, one module a subject."""
