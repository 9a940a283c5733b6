"""Fits in which columns act as blocks, or a column has a coefficient for each class."""
