"""Estimates and errors on a narrow table, against R 4.2.2 with survival 3.5.3, sandwich 3.0.2,
clubSandwich 0.5.8, MASS 7.3 and brglm2 0.9.

`effects_in_r.R` prints the values from `table().to_csv("table.csv")`.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import varsel

# The coefficients of a and arm=v, and then their standard errors.
R = {
    "gaussian classic": [0.32328775, 0.52097333, 0.043410926, 0.11029487],
    "gaussian robust": [0.32328775, 0.52097333, 0.044744496, 0.11372599],
    "gaussian robust clusters": [0.32328775, 0.52097333, 0.053312619, 0.10459797],
    "gaussian classic sample_weight": [0.32026034, 0.54243489, 0.044207864, 0.10975118],
    "gaussian robust sample_weight": [0.32026034, 0.54243489, 0.048166282, 0.11948207],
    "gaussian robust clusters sample_weight": [0.32026034, 0.54243489, 0.057997451, 0.10567019],
    "binomial classic": [0.23179277, 0.653136, 0.077938042, 0.19813569],
    "binomial robust": [0.23179277, 0.653136, 0.078213776, 0.19856303],
    "binomial robust clusters": [0.23179277, 0.653136, 0.088683375, 0.22341352],
    "binomial classic offset": [0.24124358, 0.6679808, 0.080191014, 0.20372276],
    "binomial robust offset": [0.24124358, 0.6679808, 0.081475683, 0.20397448],
    "binomial robust clusters offset": [0.24124358, 0.6679808, 0.092769944, 0.22757832],
    "poisson classic": [0.33349777, 0.39166387, 0.049023916, 0.11715977],
    "poisson robust": [0.33349777, 0.39166387, 0.047750422, 0.12928116],
    "poisson robust clusters": [0.33349777, 0.39166387, 0.045089822, 0.1114103],
    "poisson classic offset": [0.30430184, 0.3412029, 0.043047037, 0.10355738],
    "poisson robust offset": [0.30430184, 0.3412029, 0.043420925, 0.11881444],
    "poisson robust clusters offset": [0.30430184, 0.3412029, 0.041677033, 0.11029337],
    "cox classic": [0.2753995, 0.28206776, 0.043120063, 0.11037026],
    "cox classic ties": [0.26816742, 0.27353511, 0.043168757, 0.11034913],
    "cox classic offset": [0.28656656, 0.24987995, 0.042902112, 0.11002911],
    "cox robust": [0.2753995, 0.28206776, 0.0477657, 0.11316681],
    "cox robust sample_weight": [0.26632817, 0.26597716, 0.049261896, 0.12089683],
    "cox robust clusters": [0.2753995, 0.28206776, 0.045233074, 0.13489285],
    "cox robust clusters offset": [0.28656656, 0.24987995, 0.047744446, 0.1468923],
    "gamma classic": [0.30420922, 0.34747473, 0.038536176, 0.09790951],
    "gamma robust": [0.30420922, 0.34747473, 0.035282389, 0.103824],
    "gamma robust clusters": [0.30420922, 0.34747473, 0.038010651, 0.12412196],
    "gamma classic offset": [0.27447798, 0.34178284, 0.029190361, 0.074164441],
    "negative_binomial classic": [0.32005991, 0.35552195, 0.048417063, 0.11812812],
    "negative_binomial classic offset": [0.30197465, 0.33361243, 0.0444602, 0.10876272],
    "ordinal classic": [0.2280315, 0.22797119, 0.068027263, 0.17206421],
    "ordinal classic offset": [0.22965438, 0.20572178, 0.068564864, 0.17327882],
    "cox classic strata": [0.27645846, 0.27775925, 0.043426777, 0.11060709],
    "cox classic entry": [0.24262231, 0.25540041, 0.041946559, 0.11045988],
    "cox classic entry strata ties": [0.22959857, 0.23193258, 0.0425166, 0.11147961],
    "cox robust entry strata clusters": [0.23952175, 0.23926486, 0.0395518, 0.12804109],
    "cox robust entry strata sample_weight": [0.22982971, 0.22612952, 0.044326453, 0.11603028],
    "binomial few": [0.090244548, 0.25184902, 0.43381266, 0.65637297],
}


def table():
    rng, n = np.random.RandomState(0), 600  # this stream never changes
    data = pd.DataFrame({"a": rng.normal(size=n), "b": rng.normal(size=n), "ward": np.arange(n) % 60})
    data["arm"], data["exposure"] = rng.choice(list("uvw"), n, p=[0.5, 0.3, 0.2]), rng.normal(0, 0.5, n)
    data["a"] += rng.normal(0, 0.5, 60)[data.ward]
    linear = 0.3 * data.a + 0.4 * (data.arm == "v") + data.exposure + rng.normal(0, 0.3, 60)[data.ward]
    times = rng.exponential(np.exp(-linear))
    data = data.assign(
        size=linear + rng.normal(size=n),
        ill=1 * (linear > rng.logistic(size=n)),
        visits=rng.poisson(np.exp(linear) * rng.gamma(3, 1 / 3, n)),
        time=np.ceil(20 * np.minimum(times, 1.5)),
        dead=1 * (times < 1.5),
        weight=rng.uniform(0.5, 2, n),
    )
    return data.assign(
        cost=rng.gamma(2, np.exp(linear)),
        grade=np.digitize(linear + rng.logistic(size=n), [-1, 0, 0.5, 2]),
        entry=np.floor(data.time * rng.uniform(0, 1, n) ** 2),
        centre=rng.choice(list("pqrs"), n),
    )


@pytest.mark.parametrize("case", [case for case in R if case != "binomial few"])
def test_a_narrow_table_gets_the_values_of_r(case):
    data, (family, errors, *extras) = table(), case.split()
    outcomes = {"gaussian": "size", "binomial": "ill", "gamma": "cost", "ordinal": "grade"}
    times = ["entry", "time", "dead"] if "entry" in extras else ["time", "dead"]
    y = data[times if family == "cox" else outcomes.get(family, "visits")]
    given = {"offset": data.exposure, "clusters": data.ward, "sample_weight": data.weight, "ties": "breslow"}
    given["strata"] = data.centre
    options = {"family": family, "errors": errors} | {
        extra: given[extra] for extra in extras if extra in given
    }
    result = varsel.double_selection(data[["a", "b", "arm"]], y, **options)
    assert_allclose([*result.coef[[0, 3]], *result.standard_errors[[0, 3]]], R[case], rtol=2e-6)
    assert not len(result.bias_reduced)


def test_few_events_get_firths_estimates():
    data = table()[:30]
    X = data[["a", "b", "exposure", "size", "weight", "visits"]]
    result = varsel.double_selection(X, data.ill, family="binomial")
    assert_allclose([*result.coef[[0, 3]], *result.standard_errors[[0, 3]]], R["binomial few"], rtol=1e-4)
    assert len(result.bias_reduced) == 6 and "bias reduction" in result.summary()
