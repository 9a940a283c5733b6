"""Factorisations that follow a changing set of columns, and least squares from them."""
