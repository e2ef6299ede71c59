"""Closing days, and answering an auditor."""
