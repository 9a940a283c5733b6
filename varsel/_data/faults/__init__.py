"""Tells factors from faults in a table that is not all numbers."""
