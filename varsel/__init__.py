"""Exact, fast variable selection in regression."""

from varsel import datasets, diagnostics
from varsel._accuracy import AccuracyWarning
from varsel._path import Path
from varsel._resampling import FrequencySelection
from varsel._selection import Selection
from varsel._tuning import TuningCurve
from varsel.methods import (
    AdaptiveSelection,
    AVSelection,
    LassoSelection,
    SamsRound,
    SamsSelection,
    SolarSelection,
    StepwiseSelection,
    adaptive_lasso,
    av_lasso,
    bolasso,
    bsolar,
    elastic_net,
    foba,
    forward,
    lasso,
    nsea_lasso,
    sams,
    sea_lasso,
    solar,
)
from varsel.paths import forward_path, lars_path, lasso_path

__version__ = "0.1.0"

__all__ = [
    "AVSelection",
    "AccuracyWarning",
    "AdaptiveSelection",
    "FrequencySelection",
    "LassoSelection",
    "Path",
    "SamsRound",
    "SamsSelection",
    "Selection",
    "SolarSelection",
    "StepwiseSelection",
    "TuningCurve",
    "adaptive_lasso",
    "av_lasso",
    "bolasso",
    "bsolar",
    "datasets",
    "diagnostics",
    "elastic_net",
    "foba",
    "forward",
    "forward_path",
    "lars_path",
    "lasso",
    "lasso_path",
    "nsea_lasso",
    "sams",
    "sea_lasso",
    "solar",
]
