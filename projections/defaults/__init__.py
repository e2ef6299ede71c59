"""Defaults: how they arise, what they cost, and how they end (annex art. 15 to 18, and 22)."""
