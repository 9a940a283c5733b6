"""Runs Python with NumPy and SciPy on MKL: python -m bench.mkl -m bench.paths --quick

Their wheels call BLAS under names of their own, such as scipy_dgemm_. A preloaded library takes those names
and jumps to MKL. It needs x86-64 Linux, a C compiler with nm, and PyPI's mkl in this environment.
"""

import os
import platform
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy
import scipy

# Only the real routines: compilers disagree on how a complex number is returned.
_REAL_ROUTINE = re.compile(r"scipy_((?:cblas_)?i?[sd][a-z0-9]+?)(_64_|64_|_)?")


def main() -> int:
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        sys.exit("bench.mkl needs x86-64 Linux")
    runtime = max(Path(sys.prefix, "lib").glob("libmkl_rt.so*"), default=None)
    if runtime is None:
        sys.exit("MKL is not in this environment; pip install mkl")
    print("NumPy and SciPy run on MKL. Their OpenBLAS is still loaded, but idle.", flush=True)
    with TemporaryDirectory() as folder:
        preloads = f"{_build(runtime, Path(folder))} {os.environ.get('LD_PRELOAD', '')}".strip()
        return subprocess.run(
            [sys.executable, *sys.argv[1:]], env=os.environ | {"LD_PRELOAD": preloads}
        ).returncode


def _build(runtime: Path, folder: Path) -> Path:
    offered = _exports(runtime)
    jumps: dict[str, str] = {}
    for package in (numpy, scipy):
        for library in Path(f"{package.__path__[0]}.libs").glob("libscipy_openblas*"):
            jumps |= {name: target for name in _exports(library) if (target := _in_mkl(name)) in offered}
    if "scipy_dgemm_" not in jumps:
        sys.exit("this SciPy does not call BLAS as scipy_dgemm_; install a recent wheel from PyPI")
    source, forwarder = folder / "forward.s", folder / "libforward.so"
    lines = [f".globl {name}\n.type {name}, @function\n{name}: jmp {to}@PLT\n" for name, to in jumps.items()]
    source.write_text("".join([".text\n", *lines, '.section .note.GNU-stack, "", @progbits\n']))
    compiler = os.environ.get("CC", "cc").split()
    subprocess.run(
        [*compiler, "-shared", source, runtime, f"-Wl,-rpath,{runtime.parent}", "-o", forwarder], check=True
    )
    return forwarder


def _in_mkl(name: str) -> str | None:
    """NumPy's routines take 64-bit integers, and SciPy's 32-bit ones."""
    if not (match := _REAL_ROUTINE.fullmatch(name)):
        return None
    routine, suffix = match.groups("")
    return routine + ("_64" if "64" in suffix else suffix)


def _exports(library: Path) -> set[str]:
    listing = subprocess.run(
        ["nm", "-D", "--defined-only", library], check=True, capture_output=True, text=True
    )
    return {line.split()[-1] for line in listing.stdout.splitlines()}


if __name__ == "__main__":
    sys.exit(main())
