"""The methods that have both an alpha and a relax."""

from varsel.methods._relaxed.search import RelaxedSelection
from varsel.methods._relaxed.selectors import double_dantzig, relaxed_lasso, visa

__all__ = ["RelaxedSelection", "double_dantzig", "relaxed_lasso", "visa"]
