"""Low-level path functions: each checks its input, calls a kernel and returns a Path."""

from varsel.paths._forward import forward_path
from varsel.paths._lars import lars_path
from varsel.paths._lasso import lasso_path

__all__ = ["forward_path", "lars_path", "lasso_path"]
