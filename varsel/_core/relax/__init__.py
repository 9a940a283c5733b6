"""Branches from a base path on which the shrinkage is relaxed."""
