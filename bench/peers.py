"""Sets up the peers that pip cannot put beside varsel: adelie, which needs NumPy 1, and two in R."""

import argparse
import os
import shutil
import subprocess
import sys

from bench._external import ADELIE_ENVIRONMENT, ADELIE_PYTHON, version


def steps(peer: str) -> list[list[str]]:
    if peer == "adelie":
        return [
            [sys.executable, "-m", "venv", str(ADELIE_ENVIRONMENT)],
            [str(ADELIE_PYTHON), "-m", "pip", "install", "-q", "adelie"],
        ]
    if not shutil.which("apt-get"):
        return []
    apt = ["apt-get"] if os.geteuid() == 0 else ["sudo", "apt-get"]
    return [
        [*apt, "update", "-qq"],
        [*apt, "install", "-y", "-qq", "--no-install-recommends", f"r-cran-{peer.lower()}"],
    ]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    advice = {
        "adelie": f"install it in a virtual environment at {ADELIE_ENVIRONMENT}",
        "glmnet": "install R, with Rscript on the PATH, and run install.packages('glmnet') in it",
        "susieR": "install R, with Rscript on the PATH, and run install.packages('susieR') in it",
    }
    missing = []
    for peer in advice:
        for step in [] if version(peer) else steps(peer):
            print(*step, flush=True)
            if not shutil.which(step[0]) or subprocess.run(step).returncode:
                break
        if found := version(peer):
            print(f"{peer} {found} is ready")
        else:
            missing.append(f"{peer} could not be set up; {advice[peer]}")
    if missing:
        raise SystemExit("\n".join(missing))


if __name__ == "__main__":
    main()
