"""The adaptive lassos."""

from varsel.methods._adaptive.fit import AdaptiveSelection
from varsel.methods._adaptive.selectors import adaptive_lasso, nsea_lasso, sea_lasso

__all__ = ["AdaptiveSelection", "adaptive_lasso", "nsea_lasso", "sea_lasso"]
