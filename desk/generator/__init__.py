"""A seeded market that writes the real formats and knows the truth of what it wrote.

It keeps books of its own, in whole fen, and shares no arithmetic with the projections it checks.
"""
