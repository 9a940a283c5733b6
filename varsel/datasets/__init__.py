"""Simulators for the designs of the papers that varsel implements."""

from varsel.datasets._from_data import expand_quadratic, resample_residuals
from varsel.datasets._simulators import Simulation, make_av, make_sams, make_sea, make_solar, make_visa

__all__ = [
    "Simulation",
    "expand_quadratic",
    "make_av",
    "make_sams",
    "make_sea",
    "make_solar",
    "make_visa",
    "resample_residuals",
]
