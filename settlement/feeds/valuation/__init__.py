"""The manager's valuation table (估值表), as its side of securities and cash."""
