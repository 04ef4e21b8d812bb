"""One HTML page about backtests, with charts written as SVG."""
