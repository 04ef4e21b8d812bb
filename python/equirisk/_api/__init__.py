"""The public calls that take an array in memory or a Dask array, and choose between them."""
