"""Selects variables on the diabetes data, and on a simulation with more columns than rows."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from sklearn.datasets import load_diabetes

import varsel


def run_methods(X: ArrayLike, y: ArrayLike) -> list[varsel.Selection]:
    initial: Literal["ols", "ridge"] = "ols" if np.shape(X)[1] < np.shape(X)[0] - 1 else "ridge"
    return [
        varsel.best_subset(X, y, random_state=0),
        varsel.lasso(X, y, random_state=0),
        varsel.elastic_net(X, y, random_state=0),
        varsel.solar(X, y, random_state=0),
        varsel.bsolar(X, y, random_state=0),
        varsel.bolasso(X, y, n_resamples=32, random_state=0),
        varsel.stability_selection(X, y, expected_false=4, random_state=0),
        varsel.sams(X, y, random_state=0),
        varsel.forward(X, y, random_state=0),
        varsel.foba(X, y, random_state=0),
        varsel.visa(X, y, random_state=0),
        varsel.relaxed_lasso(X, y, random_state=0),
        varsel.dantzig(X, y, random_state=0),
        varsel.adaptive_lasso(X, y, initial=initial),
        varsel.sea_lasso(X, y, initial=initial),
        varsel.nsea_lasso(X, y, initial=initial),
        varsel.av_lasso(X, y, constant=0.5),
    ]


def diabetes() -> None:
    X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    print(f"Diabetes data of Efron, Hastie, Johnstone and Tibshirani: {len(X)} patients\n")
    path = varsel.lars_path(X, y)
    print("Order of entry on the lasso path:", ", ".join(path.feature_names[j] for j in path.entry_order))
    results = run_methods(X, y)
    for result in results:
        print(f"  {result.method:<20} {', '.join(result.selected)}")
    print(f"\n{results[0].summary()}")
    print(f"\n{next(result for result in results if result.method == 'visa').summary()}")
    print(f"\nVISA, tuned anew each time: {varsel.bootstrap(X, y, random_state=0).summary()}")


def simulation() -> None:
    data = varsel.datasets.make_solar(200, 400, random_state=0)
    print(f"\n\nSimulation: 200 rows, 400 correlated columns, and y depends on x0 to x{data.support[-1]}\n")
    print(f"  {'method':<20} true  false  selected")
    for result in run_methods(data.X, data.y):
        n_true = int(np.isin(result.support, data.support).sum())
        names = ", ".join(result.selected[:8]) + (", ..." if len(result.support) > 8 else "")
        print(f"  {result.method:<20} {n_true:>4}  {len(result.support) - n_true:>5}  {names}")
    print(f"\n{varsel.split_test(data.X, data.y, random_state=0).summary()}")
    tests = varsel.double_selection(data.X, data.y, columns=range(8), random_state=0)
    print(f"\nThe first eight columns, on all rows: {tests.summary()}")


if __name__ == "__main__":
    diabetes()
    simulation()
