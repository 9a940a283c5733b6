"""A small frame with numbers and factors, with or without gaps."""

import numpy as np
import pandas as pd

from tests.likelihoods import respond


def survey(rng, family="gaussian", n=150):
    """y depends on dose, site and smoker. The column echo follows dose."""
    X = pd.DataFrame(rng.standard_normal((n, 3)), columns=["dose", "echo", "noise"])
    X["echo"] += X.dose
    X["site"] = rng.choice(["east", "north", "south", "west"], n, p=[0.2, 0.4, 0.2, 0.2])
    X["smoker"] = rng.choice(["no", "yes"], n)
    linear = X.dose + 1.5 * (X.site == "south") - (X.smoker == "yes")
    return X, respond(family, np.outer(linear, [0.8, -0.8, 0]), rng)


def with_gaps(X, rng, share=0.08):
    return X.mask(rng.random(X.shape) < share)


def completions(X, rng, count):
    """Each gap gets a value of its column at random."""

    def complete(column):
        return column.fillna(pd.Series(rng.choice(column.dropna(), len(column))))

    return [X.apply(complete) for _ in range(count)]
