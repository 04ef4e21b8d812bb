"""The rules of time: what labels say, how rows are spaced, and on which row each date falls."""
