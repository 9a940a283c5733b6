"""Selection methods: each returns a Selection."""

from varsel.methods._adaptive import AdaptiveSelection, adaptive_lasso, nsea_lasso, sea_lasso
from varsel.methods._av import AVSelection, av_lasso
from varsel.methods._bolasso import bolasso
from varsel.methods._forward import StepwiseSelection, foba, forward
from varsel.methods._lasso import LassoSelection, elastic_net, lasso
from varsel.methods._sams import SamsRound, SamsSelection, sams
from varsel.methods._solar import SolarSelection, bsolar, solar

__all__ = [
    "AVSelection",
    "AdaptiveSelection",
    "LassoSelection",
    "SamsRound",
    "SamsSelection",
    "SolarSelection",
    "StepwiseSelection",
    "adaptive_lasso",
    "av_lasso",
    "bolasso",
    "bsolar",
    "elastic_net",
    "foba",
    "forward",
    "lasso",
    "nsea_lasso",
    "sams",
    "sea_lasso",
    "solar",
]
