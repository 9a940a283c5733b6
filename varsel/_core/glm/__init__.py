"""Likelihoods, and the solvers for generalised linear models."""
