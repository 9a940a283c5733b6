"""Times varsel beside glmnet and adelie on data like users', and prints how optimal each answer is."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from bench._external import find_external
from bench._harness import claim_json, one_thread, parser
from bench.battery import _lasso, _methods, _resources
from bench.battery._log import Log
from bench.battery._workloads import DESIGNS, JOBS, TUNED_ON, Workload, workloads

_PARTS = ["paths", "tuned", "methods", "threads", "sparse"]
_QUICK_DESIGNS = list({name.partition("-")[0]: name for name in TUNED_ON if "-" in name}.values())


def main() -> None:
    arguments = parser(__doc__, data=True)
    arguments.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS, help="tables to print")
    known = list(dict.fromkeys([*DESIGNS, *_methods.DESIGNS]))
    arguments.add_argument("--designs", nargs="+", choices=known, metavar="NAME", help=", ".join(known))
    arguments.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS), help="for paths and tuned")
    arguments.add_argument("--json", type=Path, help="a new file for the results, kept up to date")
    options = arguments.parse_args()
    if options.seed < 0:
        arguments.error("--seed must not be negative")
    if options.data and not options.data.is_dir():
        arguments.error(f"--data must be a folder, but {options.data} is not one")
    claim_json(arguments, options.json)
    log, seconds = Log(options.json), 0 if options.quick else 0.5

    def cases(usual: Sequence[str], quick: Sequence[str]) -> Iterator[Workload]:
        names = options.designs or (quick if options.quick else usual)
        return workloads(names, options.data, options.seed, options.quick)

    peers = find_external("glmnet", "adelie")
    with one_thread(set()):
        if "paths" in options.only:
            _lasso.paths(cases(DESIGNS, _QUICK_DESIGNS), options.jobs, peers, seconds, log)
        if "tuned" in options.only:
            _lasso.tuned(cases(DESIGNS, _QUICK_DESIGNS[:2]), options.jobs, peers, seconds, log, options.seed)
        if "methods" in options.only:
            _methods.methods(cases(_methods.DESIGNS, _QUICK_DESIGNS[:1]), peers, seconds, log, options.seed)
        if "threads" in options.only:
            _resources.threads(
                cases(_resources.THREAD_DESIGNS, _QUICK_DESIGNS[:1]), seconds, log, options.seed
            )
        if "sparse" in options.only:
            _resources.sparse_memory(peers, options.quick, log, options.seed)
