"""Exchange pledged repo: its two legs, the pledge pool, and the risk that it brings."""
