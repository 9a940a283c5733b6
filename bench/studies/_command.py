"""Reruns a study, and prints our means and standard errors beside the published figures."""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

from bench._harness import claim_json, one_thread, parser
from bench.studies import (
    av,
    cells,
    checks,
    confounding,
    decoys,
    discoveries,
    families,
    gaps,
    guide,
    responses,
    sams,
    sea,
    solar,
    subsets,
    testing,
    visa,
)
from bench.studies._study import Study

STUDIES: dict[str, dict[str, Callable[[Study], None]]] = {
    module.__name__.rpartition(".")[2]: module.PARTS
    for module in (
        *(solar, sams, visa, sea, av, guide, checks, subsets, discoveries, responses),
        *(testing, confounding, decoys, families, gaps, cells),
    )
}


def main(*parts: tuple[str, str]) -> None:
    """Runs the study that the command line names, or else these (study, part) pairs."""
    arguments = parser(__doc__, data=True)
    if not parts:
        arguments.add_argument("name", choices=STUDIES)
        listed = "; ".join(f"{name}: {', '.join(study)}" for name, study in STUDIES.items())
        arguments.add_argument("--only", nargs="+", metavar="PART", help=listed)
    arguments.add_argument("--runs", type=int, help="runs of each setting, in place of the paper's number")
    arguments.add_argument(
        "--seconds", type=float, default=np.inf, help="end a setting's runs after this long"
    )
    arguments.add_argument("--min-runs", type=int, default=1, help="the fewest runs that --seconds may leave")
    arguments.add_argument("--json", type=Path, help="a new file for the results, kept up to date")
    arguments.add_argument("--progress", action="store_true", help="count runs even if stderr is no terminal")
    options = arguments.parse_args()
    if not parts:
        known = STUDIES[options.name]
        if unknown := [part for part in options.only or [] if part not in known]:
            arguments.error(f"{options.name} has no part {unknown[0]!r}; choose from {', '.join(known)}")
        parts = tuple((options.name, part) for part in options.only or known)
    if options.seed < 0 or not options.seconds > 0 or (options.runs is not None and options.runs < 1):
        arguments.error("--runs and --seconds must be positive, and --seed not negative")
    if options.min_runs < 1:
        arguments.error("--min-runs must be positive")
    if options.data and not options.data.is_dir():
        arguments.error(f"--data must be a folder, but {options.data} is not one")
    claim_json(arguments, options.json)
    study = Study(
        options.seed,
        options.quick,
        options.runs,
        options.seconds,
        options.data,
        options.json,
        options.progress or sys.stderr.isatty(),
        options.min_runs,
    )
    with one_thread(set()):
        print("Cells are our mean (standard error) / the paper's. * marks a gap above three standard errors.")
        for name, part in parts:
            study.part = f"{name} {part}"
            STUDIES[name][part](study)
            study.save()
