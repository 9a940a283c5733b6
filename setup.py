"""Builds the Cython kernels; all other metadata is in pyproject.toml."""

import gc
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# No CPU-specific or value-changing flags: wheels run anywhere, and the solvers rely on IEEE arithmetic.
FLAGS = [] if sys.platform == "win32" else ["-O3", "-g0"]
if sys.platform == "linux":
    # Cython so marks the code that runs once, on import. Optimising it fully is slow; at O0, GCC
    # compiles the kernels beside it differently too.
    FLAGS.append('-DCYTHON_SMALL_CODE=__attribute__((cold, optimize("Og")))')
# Without libm, exp and log get no symbol version: the loader picks the oldest, unseen by auditwheel.
LIBRARIES = [] if sys.platform == "win32" else ["m"]
SHARED = "varsel._core.support.cython_shared"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}


def extension(source: Path) -> Extension:
    name = ".".join(source.with_suffix("").parts)
    return Extension(name, [source.as_posix()], extra_compile_args=FLAGS, libraries=LIBRARIES)


def build() -> None:
    # One shared copy of Cython's support code halves the build time and the wheel. Slowest, it goes first.
    sources = [Path(SHARED.replace(".", "/") + ".c"), *sorted(Path("varsel/_core").rglob("*.pyx"))]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    gc.set_threshold(200_000)  # Cython's syntax trees are large, and hold little garbage
    kernels = cythonize(
        list(map(extension, sources)),
        compiler_directives=DIRECTIVES,
        include_path=["include", "."],
        build_dir="build/cython",
        shared_utility_qualified_name=SHARED,
        nthreads=min(cores, 8),  # each process takes a second to start
    )
    setup(ext_modules=kernels, options={"build_ext": {"parallel": cores}})


# Cython's worker processes may import this file.
if __name__ == "__main__":
    if sys.argv[1:2] in (["sdist"], ["egg_info"], ["dist_info"]):
        setup()  # these need no C
    else:
        build()
