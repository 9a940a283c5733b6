"""The search for the best set of columns, and averages over sets."""
