"""Mistakes that managers and banks make, and the breaks that each must cause."""
