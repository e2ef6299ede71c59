"""Business off the exchanges: the interbank market, time deposits and unlisted funds."""
