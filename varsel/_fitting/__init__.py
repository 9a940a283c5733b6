"""Fits at given tuning values, which several methods share."""
