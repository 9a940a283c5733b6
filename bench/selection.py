"""What the methods select on their papers' simulations: means, with standard errors in brackets."""

from collections.abc import Sequence

import numpy as np

import varsel
from bench._harness import Table, one_thread, parser
from varsel.datasets import make_solar


def mean(values: Sequence[float]) -> str:
    return f"{np.mean(values):.2f} ({np.std(values, ddof=1) / np.sqrt(len(values)):.2f})"


def solar_study(runs: int, rng: np.random.Generator) -> None:
    table = Table(
        f"Solar design, 200 x 400, {runs} runs", "method", "scheme", "variables kept", "runs with all five"
    )
    datasets = [make_solar(200, 400, random_state=rng) for _ in range(runs)]
    for method in (varsel.solar, varsel.bsolar):
        for scheme in ("folds", "solarpy"):
            supports = [method(data.X, data.y, scheme=scheme, random_state=rng).support for data in datasets]
            complete = sum(set(datasets[0].support) <= set(support) for support in supports)
            table.row(method.__name__, scheme, mean([len(support) for support in supports]), str(complete))


def main() -> None:
    options = parser(__doc__).parse_args()
    with one_thread(set()):
        for study in (solar_study,):
            study(3 if options.quick else 200, np.random.default_rng(options.seed))


if __name__ == "__main__":
    main()
