"""Solar and bsolar."""

from varsel.methods._solar.selectors import SolarSelection, bsolar, solar

__all__ = ["SolarSelection", "bsolar", "solar"]
