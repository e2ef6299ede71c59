"""SWIFT's MT messages: statements of cash and of holdings."""
