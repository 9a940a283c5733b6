"""Sets up the peers that pip cannot put beside varsel: adelie, which needs NumPy 1, and three in R.

glmnet 5 and bigsnpr come from conda-forge, if micromamba, mamba or conda is at hand.
"""

import argparse
import os
import shutil
import subprocess
import sys

from bench._external import ADELIE_ENVIRONMENT, ADELIE_PYTHON, R_ENVIRONMENT, is_outdated, version


def steps(peer: str) -> list[list[str]]:
    if peer == "adelie":
        return [
            [sys.executable, "-m", "venv", str(ADELIE_ENVIRONMENT)],
            [str(ADELIE_PYTHON), "-m", "pip", "install", "-q", "adelie"],
        ]
    if peer != "susieR" and (conda := next(filter(shutil.which, ["micromamba", "mamba", "conda"]), None)):
        channel = ["--override-channels", "-c", "conda-forge"]
        packages = ["r-glmnet>=5", "r-mass", "r-survival", "r-bigsnpr"]
        action = "install" if R_ENVIRONMENT.is_dir() else "create"
        return [[conda, action, "-q", "-y", "-p", str(R_ENVIRONMENT), *channel, *packages]]
    if peer == "bigsnpr" or not shutil.which("apt-get"):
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
    } | {
        peer: f"install R, with Rscript on the PATH, and run install.packages('{peer}') in it"
        for peer in ("glmnet", "susieR", "bigsnpr")
    }
    missing = []
    for peer in advice:
        is_ready = (found := version(peer)) and not is_outdated(peer, found)
        for step in [] if is_ready else steps(peer):
            print(*step, flush=True)
            if not shutil.which(step[0]) or subprocess.run(step).returncode:
                break
        if found := version(peer):
            print(f"{peer} {found} is ready")
            if is_outdated(peer, found):
                print("The manual's figures are beside glmnet 5: install micromamba, and run this again")
        else:
            missing.append(f"{peer} could not be set up; {advice[peer]}")
    if missing:
        raise SystemExit("\n".join(missing))


if __name__ == "__main__":
    main()
