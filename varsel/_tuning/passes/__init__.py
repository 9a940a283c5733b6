"""The lasso of a likelihood on a tall table, in passes that all folds and penalties share."""
