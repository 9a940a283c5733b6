import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from varsel import datasets


def test_solar_design():
    data = datasets.make_solar(40_000, 7, correlation=0.3, noise=2, random_state=0)
    assert_array_equal(data.coef, [2, 3, 4, 5, 6, 0, 0])
    assert_array_equal(data.support, range(5))
    assert_allclose(np.cov(data.X.T), 0.3 + 0.7 * np.eye(7), atol=0.03)
    assert np.std(data.y - data.X @ data.coef) == pytest.approx(2, abs=0.03)


def test_a_seed_repeats_the_data():
    assert_array_equal(datasets.make_solar(random_state=1).y, datasets.make_solar(random_state=1).y)


@pytest.mark.parametrize("options", [{"n_features": 4}, {"n_samples": 0}, {"correlation": 1}, {"noise": -1}])
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        datasets.make_solar(**options)
