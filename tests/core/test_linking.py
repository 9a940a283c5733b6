"""What the compiled kernels ask of the system."""

import platform
import shutil
import subprocess
from pathlib import Path

import pytest

import varsel


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc" or not shutil.which("nm"), reason="needs glibc and nm")
def test_every_symbol_from_the_c_library_has_a_version():
    kernels = Path(varsel.__file__).parent.rglob("*.so")
    listing = subprocess.run(["nm", "-D", "-u", *kernels], capture_output=True, text=True, check=True).stdout
    symbols = {line.split()[1] for line in listing.splitlines() if line.split()[:1] == ["U"]}
    assert any(symbol.startswith("exp@GLIBC") for symbol in symbols)
    assert {name for name in symbols if "@" not in name and not name.startswith(("Py", "_Py"))} == set()
