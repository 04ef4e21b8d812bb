"""Lazy results for Dask arrays: each block takes the same route as an array in memory."""
