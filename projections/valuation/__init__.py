"""What each fund holds, at its cost and at its value. Nothing in the ledger depends on it."""
