"""Each party's files, written as that party writes them."""
