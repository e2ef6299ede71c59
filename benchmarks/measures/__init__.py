"""A module a measure, found by name. Its `measure(bench)` yields the figures."""
