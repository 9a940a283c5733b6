"""Exact, fast variable selection in regression."""

from varsel import datasets
from varsel._accuracy import AccuracyWarning
from varsel._path import Path
from varsel._resampling import FrequencySelection
from varsel._selection import Selection
from varsel._tuning import TuningCurve
from varsel.methods import LassoSelection, SolarSelection, bolasso, bsolar, elastic_net, lasso, solar
from varsel.paths import lars_path, lasso_path

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "FrequencySelection",
    "LassoSelection",
    "Path",
    "Selection",
    "SolarSelection",
    "TuningCurve",
    "bolasso",
    "bsolar",
    "datasets",
    "elastic_net",
    "lars_path",
    "lasso",
    "lasso_path",
    "solar",
]
