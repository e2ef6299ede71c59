"""Bank lines: the postings of the book against the entries of the statement."""
