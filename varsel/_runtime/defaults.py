"""The defaults of options that several functions share. Any other shared option defaults to None."""

from typing import Final

FAMILY: Final = "gaussian"
TIES: Final = "efron"
MISSING: Final = "error"
FIT_INTERCEPT: Final = True
STANDARDIZE: Final = True
POSITIVE: Final = False

N_ALPHAS: Final = 100
ALPHA_MIN_RATIO: Final = 1e-3
SOLVER: Final = "auto"
TOL: Final = 1e-6

N_FOLDS: Final = 10
RULE: Final = "min"
THRESHOLD: Final = 0.9
GROUP_COPIES: Final = True

N_JOBS: Final = 1
PROGRESS: Final = False

# VISA and the other relaxed fits.
VARIANT: Final = "lars"
FLOOR: Final = 0.01
MAX_ITER: Final = 100

# Solar and bsolar.
N_SUBSAMPLES: Final = 3
RANKING_SOLVER: Final = "lars"
SCHEME: Final = "folds"
ADAPTIVE: Final = False
CUTS: Final = "grid"

# The adaptive lassos.
INITIAL: Final = "ols"
GAMMA: Final = 1.0
