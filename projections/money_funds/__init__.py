"""Money market funds: their income and yield, their holders, and their risk measures."""
