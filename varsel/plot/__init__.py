"""Figures of results. Each function draws on `ax`, or on a new figure, and returns the axes."""

from varsel._runtime.extras import require

require("matplotlib", "matplotlib", "varsel.plot")

from varsel.plot._coefficients import coefficients  # noqa: E402
from varsel.plot._paths import coefficient_paths, stability_paths  # noqa: E402
from varsel.plot._subsets import discoveries, inclusion, stand_ins  # noqa: E402
from varsel.plot._tuning import av_tests, error_surface, tuning_curve  # noqa: E402
from varsel.plot._variables import comparison, frequencies, solar_scores  # noqa: E402

__all__ = [
    "av_tests",
    "coefficient_paths",
    "coefficients",
    "comparison",
    "discoveries",
    "error_surface",
    "frequencies",
    "inclusion",
    "solar_scores",
    "stability_paths",
    "stand_ins",
    "tuning_curve",
]
