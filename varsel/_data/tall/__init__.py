"""Dask tables and iterables of chunks, of which a fit keeps only sums."""
