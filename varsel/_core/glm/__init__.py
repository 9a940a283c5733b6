"""The lasso and the Dantzig selector for a likelihood with one linear predictor."""
