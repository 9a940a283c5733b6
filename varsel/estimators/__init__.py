"""scikit-learn estimators. Each predicts and selects features, by calling the function of the same method."""

from varsel._runtime.extras import require

require("sklearn", "scikit-learn", "varsel.estimators")

from varsel.estimators._checks import expected_failed_checks  # noqa: E402
from varsel.estimators._lassos import CoxLasso, ElasticNet, Lasso, LogisticLasso  # noqa: E402
from varsel.estimators._methods import (  # noqa: E402
    SAMS,
    VISA,
    AdaptiveLasso,
    AVLasso,
    BestSubset,
    Bolasso,
    BSolar,
    Dantzig,
    NSEALasso,
    RelaxedLasso,
    SEALasso,
    Solar,
    StabilitySelection,
    VISAClassifier,
)

__all__ = [
    "SAMS",
    "VISA",
    "AVLasso",
    "AdaptiveLasso",
    "BSolar",
    "BestSubset",
    "Bolasso",
    "CoxLasso",
    "Dantzig",
    "ElasticNet",
    "Lasso",
    "LogisticLasso",
    "NSEALasso",
    "RelaxedLasso",
    "SEALasso",
    "Solar",
    "StabilitySelection",
    "VISAClassifier",
    "expected_failed_checks",
]
del require
