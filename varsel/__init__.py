"""Exact, fast variable selection in regression."""

from typing import Any as _Any

from varsel import datasets, diagnostics
from varsel._data.gaps.imputations import Imputations
from varsel._data.genotypes.genotypes import Genotypes, read_plink
from varsel._data.statistics import SufficientStatistics
from varsel._results.path import Path
from varsel._results.selection import Selection
from varsel._runtime.versions import __version__ as __version__
from varsel._runtime.versions import show_versions
from varsel._runtime.warnings import AccuracyWarning, ConfoundingWarning, LimitWarning, SeparationWarning
from varsel._tuning.choice import TuningCurve
from varsel._tuning.resampling import FrequencySelection
from varsel.inference import (
    BootstrapIntervals,
    Comparison,
    DoubleSelection,
    SplitTest,
    bootstrap,
    compare,
    double_selection,
    split_test,
)
from varsel.methods import (
    AdaptiveSelection,
    AVSelection,
    DantzigSelection,
    Discoveries,
    LassoSelection,
    RelaxedSelection,
    SamsRound,
    SamsSelection,
    ScreeningSelection,
    SolarSelection,
    StableSelection,
    StepwiseSelection,
    SubsetSelection,
    adaptive_lasso,
    av_lasso,
    best_subset,
    bolasso,
    bsolar,
    dantzig,
    double_dantzig,
    elastic_net,
    foba,
    forward,
    lasso,
    nsea_lasso,
    relaxed_lasso,
    sams,
    sea_lasso,
    sis,
    solar,
    stability_selection,
    visa,
)
from varsel.paths import VisaPath, dantzig_path, forward_path, lars_path, lasso_path, visa_path

__all__ = [
    "AVSelection",
    "AccuracyWarning",
    "AdaptiveSelection",
    "BootstrapIntervals",
    "Comparison",
    "ConfoundingWarning",
    "DantzigSelection",
    "Discoveries",
    "DoubleSelection",
    "FrequencySelection",
    "Genotypes",
    "Imputations",
    "LassoSelection",
    "LimitWarning",
    "Path",
    "RelaxedSelection",
    "SamsRound",
    "SamsSelection",
    "ScreeningSelection",
    "Selection",
    "SeparationWarning",
    "SolarSelection",
    "SplitTest",
    "StableSelection",
    "StepwiseSelection",
    "SubsetSelection",
    "SufficientStatistics",
    "TuningCurve",
    "VisaPath",
    "adaptive_lasso",
    "av_lasso",
    "best_subset",
    "bolasso",
    "bootstrap",
    "bsolar",
    "compare",
    "dantzig",
    "dantzig_path",
    "datasets",
    "diagnostics",
    "double_dantzig",
    "double_selection",
    "elastic_net",
    "foba",
    "forward",
    "forward_path",
    "lars_path",
    "lasso",
    "lasso_path",
    "nsea_lasso",
    "read_plink",
    "relaxed_lasso",
    "sams",
    "sea_lasso",
    "show_versions",
    "sis",
    "solar",
    "split_test",
    "stability_selection",
    "visa",
    "visa_path",
]


def __getattr__(name: str) -> _Any:
    """The modules that need an extra load on first use."""
    if name not in ("estimators", "plot"):
        raise AttributeError(f"module 'varsel' has no attribute {name!r}")
    from importlib import import_module

    return import_module(f"varsel.{name}")
