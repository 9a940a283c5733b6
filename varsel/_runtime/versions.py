"""What to quote in a bug report or beside a timing."""

import platform
from importlib.metadata import PackageNotFoundError, version

from threadpoolctl import threadpool_info

from varsel._runtime.descriptions import documented
from varsel._runtime.threads import check_n_jobs

__version__ = "0.1.0"

_PACKAGES = (
    "numpy",
    "scipy",
    "threadpoolctl",
    "narwhals",
    "scikit-learn",
    "pandas",
    "polars",
    "pyarrow",
    "matplotlib",
    "tqdm",
    "distributed",
)


@documented()
def show_versions() -> None:
    """Print the versions of varsel and its dependencies, and each loaded BLAS with its threads.

    Examples
    --------
    >>> import varsel
    >>> varsel.show_versions()
    varsel ..., Python ...
    """
    print(f"varsel {__version__}, Python {platform.python_version()}, {platform.platform()}")
    print(f"usable cores: {check_n_jobs(-1)}")
    for package in _PACKAGES:
        try:
            print(f"{package} {version(package)}")
        except PackageNotFoundError:
            print(f"{package} is not installed")
    libraries = [library for library in threadpool_info() if library["user_api"] == "blas"]
    for library in libraries:
        details = ", ".join(
            str(library[key]) for key in ("architecture", "threading_layer") if library.get(key)
        )
        print(
            f"BLAS: {library['internal_api']} {library['version']} ({details}), "
            f"{library['num_threads']} threads, {library['filepath']}"
        )
    if not libraries:
        print("BLAS: none that threadpoolctl can control, so n_jobs does not limit its threads")
