"""The fact tables, one module a subject."""
