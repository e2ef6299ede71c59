"""The plain form of each kind of fact: one short declaration a table."""
