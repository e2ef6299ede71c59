"""The minimum reserve and the settlement margin that each fund keeps at CSDC (annex art. 8, 9)."""
