"""Trade lists as managers' and brokers' own systems write them (交割单, 成交回报)."""
