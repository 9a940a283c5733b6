"""The loss of each family, behind one interface."""
