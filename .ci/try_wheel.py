"""Uses every kernel of an installed wheel, with no package beyond its dependencies."""

from importlib.resources import files

import numpy as np
from scipy import sparse

import varsel
from varsel.diagnostics import kkt_violation

assert "site-packages" in varsel.__file__, varsel.__file__
assert files("varsel").joinpath("py.typed").is_file()
assert files("varsel._core.lars").joinpath("homotopy.pyi").is_file()
varsel.show_versions()

data = varsel.datasets.make_solar(100, 150, random_state=0)
X, y = data.X, data.y
for result in [
    *varsel.compare(X, y, cv=2, random_state=0, n_jobs=2).selections.values(),
    varsel.visa(sparse.csr_array(X), y, variant="dantzig", cv=3, random_state=0),
    varsel.solar(X, y, fusion=0.1, random_state=0),
    varsel.solar(X, y, groups=np.arange(150) // 5, random_state=0),
    varsel.foba(X, y, random_state=0),
]:
    assert {2, 3, 4} <= set(result.support), result
assert varsel.visa(X, y > 0, family="binomial", alpha=0.1, relax=0.5).status == "stationary"
path = varsel.lasso_path(varsel.SufficientStatistics.from_chunks([(X, y)]), solver="cd")
assert kkt_violation(X, y, coef=path.coefs[-1], alpha=path.alphas[-1]) <= 1e-6
print("the installed wheel works")
