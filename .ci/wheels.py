"""Builds a manylinux wheel for each version of Python at hand, or tries each in a fresh environment."""

import argparse
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
# Prints the wheels' tag for the interpreter that runs it, or exits with the reason why it gets no wheel.
PROBE = """
import os, sys, sysconfig
if sys.version_info < (3, 11):
    sys.exit("it is older than 3.11")
if sys.implementation.name != "cpython" or sys.abiflags:
    sys.exit("it is not CPython's standard build")
if not os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h")):
    sys.exit("its headers are not installed")
print("cp%d%d" % sys.version_info[:2])
"""


def run(*command: str | Path, **options: Any) -> None:
    if subprocess.run(command, **options).returncode:
        sys.exit(f"failed: {' '.join(map(str, command))}")


def pip(python: str | Path, *arguments: str | Path, **options: Any) -> None:
    run(sys.executable, "-m", "pip", "-q", "--python", python, *arguments, **options)


def candidates() -> list[str]:
    """This interpreter, those on the PATH, and pyenv's, whose shims run only the selected ones."""
    folders = list(map(Path, os.get_exec_path()))
    if shutil.which("pyenv"):
        root = subprocess.check_output(["pyenv", "root"], text=True).strip()
        folders = [folder for folder in folders if folder != Path(root, "shims")]
        folders += sorted(Path(root).glob("versions/*/bin"))
    files = [file for folder in folders for file in sorted(folder.glob("python3.*"))]
    versions = {str(file): re.fullmatch(r"python3\.(\d+)", file.name) for file in files}
    return [sys.executable, *(file for file, minor in versions.items() if minor and int(minor[1]) >= 11)]


def interpreters(named: list[str]) -> dict[str, str]:
    """The first interpreter for each tag. A named one that cannot serve is an error."""
    found: dict[str, str] = {}
    for name in named or candidates():
        if python := shutil.which(name):
            probe = subprocess.run([python, "-c", PROBE], capture_output=True, text=True)
            if probe.returncode == 0:
                found.setdefault(probe.stdout.strip(), os.path.abspath(python))
                continue
        message = f"no wheel for {name}: {probe.stderr.strip() if python else 'it was not found'}"
        if named:
            sys.exit(message)
        print(message, flush=True)
    return dict(sorted(found.items())) or sys.exit("found no Python to make a wheel for")


def environment() -> dict[str, str]:
    """The settings that keep a wheel from depending on the system that builds it."""
    # The interpreter's own command for linking may write its folder into every kernel.
    settings = {"LDSHARED": f"{os.environ.get('CC', 'cc')} -shared", **os.environ}
    settings["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])  # for patchelf
    if (platform.machine(), platform.libc_ver()[0]) == ("x86_64", "glibc"):
        settings["CPPFLAGS"] = f"{settings.get('CPPFLAGS', '')} -include include/old_glibc.h"
        # So that auditwheel fails, and does not just raise the tag, if a kernel comes to need more.
        settings.setdefault("AUDITWHEEL_PLAT", "manylinux_2_17_x86_64")
    return settings


def build(pythons: dict[str, str], dist: Path, scratch: Path) -> None:
    """The wheels are made from the sdist, which also shows that it is whole."""
    run(sys.executable, "-m", "build", "-q", "--sdist", "--outdir", scratch, ROOT)
    (sdist,) = scratch.glob("*.tar.gz")
    dist.mkdir(parents=True, exist_ok=True)
    shutil.copy(sdist, dist)
    run("tar", "-xf", sdist, "-C", scratch)
    sources = scratch / sdist.name.removesuffix(".tar.gz")
    for tag, python in pythons.items():
        print(f"building the {tag} wheel with {python}", flush=True)
        pip(python, "wheel", "--no-deps", "--wheel-dir", scratch / tag, sources, env=environment())
        (wheel,) = (scratch / tag).glob("*.whl")
        run(sys.executable, "-m", "auditwheel", "repair", "--wheel-dir", dist, wheel, env=environment())


def try_out(pythons: dict[str, str], dist: Path, scratch: Path) -> None:
    for tag, python in pythons.items():
        wheels = sorted(dist.glob(f"varsel-*-{tag}-{tag}-manylinux*.whl"), key=os.path.getmtime)
        if not wheels:
            sys.exit(f"{dist} has no {tag} wheel for {python}: run `make wheels`, or set PYTHONS")
        print(f"trying {wheels[-1].name} with {python}", flush=True)
        run(python, "-m", "venv", "--without-pip", scratch / tag)
        user = scratch / tag / "bin" / "python"
        pip(user, "install", "--no-compile", "--only-binary", ":all:", wheels[-1])
        run(user, "-I", ROOT / ".ci" / "try_wheel.py", cwd=scratch)


if __name__ == "__main__":
    actions = {"build": build, "try": try_out}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=actions)
    parser.add_argument("dist", type=Path, help="the folder of the wheels")
    parser.add_argument("pythons", nargs="*", default=[], help="default: those on the PATH, and pyenv's")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        actions[given.action](interpreters(given.pythons), given.dist, Path(folder))
