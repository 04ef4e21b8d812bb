"""From a table of returns and a strategy to what the portfolio would have earned."""
