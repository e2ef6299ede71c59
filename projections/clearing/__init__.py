"""CSDC's rows, given to funds, netted, and booked."""
