"""Statements of uncertainty about any selector."""

from varsel.inference._bootstrap import BootstrapIntervals, bootstrap

__all__ = ["BootstrapIntervals", "bootstrap"]
