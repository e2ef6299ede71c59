"""Trades: CSDC against the manager, and against the exchange where its file came."""
