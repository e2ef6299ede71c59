"""The double-entry ledger: per fund, in cash and in each security."""
