"""The parametric simplex of the Dantzig selector."""
