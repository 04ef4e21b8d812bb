"""Takes the labels of pandas, polars and xarray off the arguments, and puts them on results."""
