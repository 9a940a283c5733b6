"""Simulators for the designs of the papers that varsel implements."""

from varsel.datasets._simulators import Simulation, make_solar

__all__ = ["Simulation", "make_solar"]
