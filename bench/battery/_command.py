"""Times varsel beside glmnet and adelie on data like users', and prints how optimal each answer is."""

from functools import partial
from pathlib import Path

from bench._external import find_external
from bench._harness import claim_json, one_thread, parser
from bench.battery import _lasso
from bench.battery._log import Log
from bench.battery._workloads import DESIGNS, JOBS, TUNED_ON, workloads

_PARTS = ["paths", "tuned"]
_QUICK_DESIGNS = list({name.partition("-")[0]: name for name in TUNED_ON if "-" in name}.values())


def main() -> None:
    arguments = parser(__doc__, data=True)
    arguments.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS, help="tables to print")
    arguments.add_argument("--designs", nargs="+", choices=DESIGNS, metavar="NAME", help=", ".join(DESIGNS))
    arguments.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    arguments.add_argument("--json", type=Path, help="a new file for the results, kept up to date")
    options = arguments.parse_args()
    claim_json(arguments, options.json)
    log, seconds = Log(options.json), 0 if options.quick else 0.5
    make = partial(workloads, folder=options.data, seed=options.seed, quick=options.quick)
    designs = options.designs or (_QUICK_DESIGNS if options.quick else DESIGNS)
    peers = find_external("glmnet", "adelie")
    with one_thread(set()):
        if "paths" in options.only:
            _lasso.paths(make(designs), options.jobs, peers, seconds, log)
        if "tuned" in options.only:
            _lasso.tuned(make(designs), options.jobs, peers, seconds, log, options.seed)
