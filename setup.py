"""Builds the Cython kernels; all other metadata is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# No CPU-specific or value-changing flags: wheels run anywhere, and the solvers rely on IEEE arithmetic.
FLAGS = [] if sys.platform == "win32" else ["-O3", "-g0"]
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
}


def extension(source: Path) -> Extension:
    name = ".".join(source.with_suffix("").parts)
    return Extension(name, [source.as_posix()], extra_compile_args=FLAGS, libraries=LIBRARIES)


kernels = list(map(extension, sorted(Path("varsel/_core").rglob("*.pyx"))))
# One shared copy of Cython's support code halves the build time and the wheel.
kernels.append(extension(Path(SHARED.replace(".", "/") + ".c")))
if sys.argv[1:2] in (["sdist"], ["egg_info"], ["dist_info"]):
    setup()  # these need no C, and translating takes a minute
else:
    translated = cythonize(
        kernels,
        compiler_directives=DIRECTIVES,
        build_dir="build/cython",
        shared_utility_qualified_name=SHARED,
    )
    setup(ext_modules=translated, options={"build_ext": {"parallel": os.cpu_count()}})
