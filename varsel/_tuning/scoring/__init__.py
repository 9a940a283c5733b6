"""From the fits of each split to held-out errors, and to a measure that people know."""
