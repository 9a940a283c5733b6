"""What comes of rerunning selectors on parts of the rows: p-values, intervals and comparisons."""

from varsel.inference._bootstrap import BootstrapIntervals, bootstrap
from varsel.inference._compare import compare
from varsel.inference._comparison import Comparison
from varsel.inference._double_selection import DoubleSelection, double_selection
from varsel.inference._split_test import SplitTest, split_test

__all__ = [
    "BootstrapIntervals",
    "Comparison",
    "DoubleSelection",
    "SplitTest",
    "bootstrap",
    "compare",
    "double_selection",
    "split_test",
]
