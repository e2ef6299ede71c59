"""Rows on their way out: for a terminal, a script or a spreadsheet."""
