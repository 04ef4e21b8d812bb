"""Reads files as people save them. Every module but `read_returns` needs pandas."""
