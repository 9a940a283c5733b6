"""Lets the search for subsets score them by maximum likelihood."""
