import matplotlib
import numpy as np
import pytest
from hypothesis import settings
from matplotlib import pyplot
from sklearn.datasets import load_diabetes
from threadpoolctl import threadpool_limits

from varsel.datasets import make_solar

matplotlib.use("Agg")
settings.register_profile("quick", max_examples=25, derandomize=True, database=None, deadline=None)
settings.register_profile("thorough", max_examples=2000, database=None, deadline=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """The references work on small matrices, where more threads only cost time."""
    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True)
def no_figure_left():
    yield
    pyplot.close("all")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def diabetes():
    return load_diabetes(return_X_y=True, scaled=False)


@pytest.fixture
def small():
    data = make_solar(60, 12, random_state=0)
    return data.X, data.y


@pytest.fixture(autouse=True)
def no_fresh_entropy(monkeypatch):
    """A call without random_state must not make a test pass one day and fail the next."""
    default_rng = np.random.default_rng
    monkeypatch.setattr(np.random, "default_rng", lambda seed=None: default_rng(0 if seed is None else seed))
