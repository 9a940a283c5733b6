"""Figures of results. Each function draws on `ax`, or on a new figure, and returns the axes."""

from varsel._runtime.extras import require
from varsel.plot._paths import coefficient_paths, stability_paths
from varsel.plot._tuning import av_tests, error_surface, tuning_curve
from varsel.plot._variables import comparison, frequencies, solar_scores

require("matplotlib", "matplotlib", "varsel.plot")

__all__ = [
    "av_tests",
    "coefficient_paths",
    "comparison",
    "error_surface",
    "frequencies",
    "solar_scores",
    "stability_paths",
    "tuning_curve",
]
