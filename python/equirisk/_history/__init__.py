"""Returns through time: the table, its windows and rebalance dates, and estimates from it."""
