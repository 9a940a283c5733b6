"""Statements of uncertainty about any selector."""

from varsel.inference._bootstrap import BootstrapIntervals, bootstrap
from varsel.inference._split_test import SplitTest, split_test

__all__ = ["BootstrapIntervals", "SplitTest", "bootstrap", "split_test"]
