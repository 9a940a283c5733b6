"""Small p-values where the normal approximation fails: a skewed y or few events, on a rare level.

The saddlepoint is used as in Bi, Fritsche, Mukherjee, Kim and Lee's SPACox.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from varsel._core.support.saddlepoint import ResampledSum, Sum, condensed
from varsel._typing import Floats
from varsel.inference._testing.directions import Directions

# From a direction over the rows, of unit norm, and the size of a score along it, to a normal score as rare.
Law: TypeAlias = Callable[[Floats, float], float]

_TAIL = 1.96  # standard deviations; nearer the centre the normal is as good


def resampling(errors: tuple[Floats, Floats] | None, counts: Floats) -> list[Law]:
    """The rows get these errors in a random order; there is no such law for normal ones, which are None.

    Drawing either the errors or the direction's values with replacement gives longer tails than that does,
    and much longer if what is drawn has outliers. So the shorter of the two count.
    """
    if errors is None:
        return []

    def law(direction: Floats, size: float) -> float:
        factors = condensed(direction / np.sqrt(counts), counts)
        scaled = errors[0], errors[1] * counts.sum() / errors[1].sum()
        return max(normal_score(ResampledSum(*pair), size) for pair in [(factors, errors), (scaled, factors)])

    return [law]


def kept_share(directions: Directions, scores: Floats, laws: Sequence[Law]) -> float:
    """What is left of the scores' sum of squares, once each level's is replaced by a normal one as rare.

    No score is raised, and the law with the longest tail counts.
    """
    if not laws:
        return 1.0
    lengths = np.linalg.norm(frame := directions.frame, axis=0)
    turned = scores @ frame / lengths
    far = np.flatnonzero(np.abs(turned) > _TAIL)
    for place, direction in zip(far, directions.times(frame[:, far] / lengths[far]).T, strict=True):
        size = abs(turned[place])
        turned[place] = min([size, *(law(direction, size) for law in laws)])
    return float(np.sum((turned * lengths) ** 2) / (scores @ scores)) if len(far) else 1.0


def normal_score(total: Sum, size: float) -> float:
    """The z with P(|Z| > z) = P(|S| > size), for a standard normal Z."""
    from scipy.special import log_ndtr, ndtri_exp

    logs = []
    for w, v in (total.tail(size), total.tail(-size)):
        bound = -w * w / 2
        is_smooth = 0 < w < math.inf and v > 0
        logs.append(min(log_ndtr(-w - math.log(v / w) / w), bound) if is_smooth else bound)
    return float(-ndtri_exp(min(np.logaddexp.reduce(logs), 0) - math.log(2)))
