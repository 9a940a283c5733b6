"""The model that learns the sparsity, the scale of each effect and the tails of the noise."""
