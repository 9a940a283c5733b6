"""Fits on parts of the rows: splits, the tuner and resampling."""
