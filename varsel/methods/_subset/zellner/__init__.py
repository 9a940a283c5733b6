"""Searches by the fit of each set: for the g-prior of Zellner, a given size, or a criterion."""
