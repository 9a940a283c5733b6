"""What the residuals show of the noise: its variances, and its tails."""
