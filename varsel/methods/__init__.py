"""Selection methods: each returns a Selection."""

from varsel.methods._adaptive import AdaptiveSelection, adaptive_lasso, nsea_lasso, sea_lasso
from varsel.methods._av import AVSelection, av_lasso
from varsel.methods._bolasso import bolasso
from varsel.methods._dantzig import DantzigSelection, dantzig
from varsel.methods._forward import StepwiseSelection, foba, forward
from varsel.methods._lasso import LassoSelection, elastic_net, lasso
from varsel.methods._relaxed import RelaxedSelection, double_dantzig, relaxed_lasso, visa
from varsel.methods._sams import SamsRound, SamsSelection, sams
from varsel.methods._sis import ScreeningSelection, sis
from varsel.methods._solar import SolarSelection, bsolar, solar
from varsel.methods._stability import StableSelection, stability_selection
from varsel.methods._subset import Discoveries, SubsetSelection, best_subset

__all__ = [
    "AVSelection",
    "AdaptiveSelection",
    "DantzigSelection",
    "Discoveries",
    "LassoSelection",
    "RelaxedSelection",
    "SamsRound",
    "SamsSelection",
    "ScreeningSelection",
    "SolarSelection",
    "StableSelection",
    "StepwiseSelection",
    "SubsetSelection",
    "adaptive_lasso",
    "av_lasso",
    "best_subset",
    "bolasso",
    "bsolar",
    "dantzig",
    "double_dantzig",
    "elastic_net",
    "foba",
    "forward",
    "lasso",
    "nsea_lasso",
    "relaxed_lasso",
    "sams",
    "sea_lasso",
    "sis",
    "solar",
    "stability_selection",
    "visa",
]
