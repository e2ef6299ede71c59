"""Bytes in, typed rows out: one module a format."""
