"""Selection methods: each returns a Selection."""

from varsel.methods._bolasso import bolasso
from varsel.methods._lasso import LassoSelection, elastic_net, lasso
from varsel.methods._solar import SolarSelection, bsolar, solar

__all__ = ["LassoSelection", "SolarSelection", "bolasso", "bsolar", "elastic_net", "lasso", "solar"]
