"""Low-level path functions: each checks its input, calls a kernel and returns a Path."""

from varsel.paths._dantzig import dantzig_path
from varsel.paths._forward import forward_path
from varsel.paths._lars import lars_path
from varsel.paths._lasso import lasso_path
from varsel.paths._visa import VisaPath, visa_path

__all__ = ["VisaPath", "dantzig_path", "forward_path", "lars_path", "lasso_path", "visa_path"]
