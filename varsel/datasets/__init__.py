"""Simulators for the designs of the papers that varsel implements."""

from varsel.datasets._from_data import expand_quadratic, resample_residuals
from varsel.datasets._genotypes import make_genotypes
from varsel.datasets._simulators import Simulation, make_av, make_sams, make_sea, make_solar, make_visa
from varsel.datasets._solar_examples import make_bystander, make_collider, make_irrepresentable

__all__ = [
    "Simulation",
    "expand_quadratic",
    "make_av",
    "make_bystander",
    "make_collider",
    "make_genotypes",
    "make_irrepresentable",
    "make_sams",
    "make_sea",
    "make_solar",
    "make_visa",
    "resample_residuals",
]
