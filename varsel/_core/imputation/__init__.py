"""Chained equations: the regression of one variable on others, draws for its gaps, and fills without y."""
