"""People's decisions and the aggregates that check them, one module a subject."""
