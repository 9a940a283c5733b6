"""Times varsel beside glmnet and adelie on data like users', and prints how optimal each answer is."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from bench._external import find_external
from bench._harness import claim_json, one_thread, parser
from bench.battery import _families, _family_cases, _lasso, _methods, _resources, _solvers
from bench.battery._log import Log
from bench.battery._workloads import DESIGNS, JOBS, TUNED_ON, Workload, workloads

_PARTS = ["paths", "accurate", "tuned", "families", "classes", "methods", "solvers", "threads", "sparse"]
_QUICK_DESIGNS = list({name.partition("-")[0]: name for name in TUNED_ON if "-" in name}.values())


def main() -> None:
    arguments = parser(__doc__, data=True)
    arguments.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS, help="tables to print")
    others = *_lasso.ACCURATE_DESIGNS, *_family_cases.DESIGNS, *_methods.DESIGNS, *_solvers.DESIGNS
    known = list(dict.fromkeys([*DESIGNS, *others]))
    arguments.add_argument("--designs", nargs="+", choices=known, metavar="NAME", help=", ".join(known))
    jobs = [*JOBS, *_family_cases.JOBS]
    arguments.add_argument(
        "--jobs", nargs="+", choices=jobs, default=jobs, help="for paths, accurate, tuned and families"
    )
    arguments.add_argument("--json", type=Path, help="a new file for the results, kept up to date")
    options = arguments.parse_args()
    if options.seed < 0:
        arguments.error("--seed must not be negative")
    if options.data and not options.data.is_dir():
        arguments.error(f"--data must be a folder, but {options.data} is not one")
    claim_json(arguments, options.json)
    log, seconds = Log(options.json), 0 if options.quick else 0.5

    lasso_jobs = [job for job in options.jobs if job in JOBS]
    family_jobs = [job for job in options.jobs if job in _family_cases.JOBS]

    def names(usual: Sequence[str], quick: Sequence[str]) -> Sequence[str]:
        return options.designs or (quick if options.quick else usual)

    def cases(usual: Sequence[str], quick: Sequence[str]) -> Iterator[Workload]:
        return workloads(names(usual, quick), options.data, options.seed, options.quick)

    peers = find_external("glmnet", "adelie")
    with one_thread(set()):
        if "paths" in options.only and lasso_jobs:
            _lasso.paths(cases(DESIGNS, _QUICK_DESIGNS), lasso_jobs, peers, seconds, log)
        if "accurate" in options.only and lasso_jobs:
            sparse = cases(_lasso.ACCURATE_DESIGNS, _lasso.ACCURATE_DESIGNS[:1])
            _lasso.accurate_paths(sparse, lasso_jobs, peers, seconds, log)
        if "tuned" in options.only and lasso_jobs:
            _lasso.tuned(cases(DESIGNS, _QUICK_DESIGNS[:2]), lasso_jobs, peers, seconds, log, options.seed)
        _lasso.headline(log)
        if "families" in options.only and family_jobs:
            designs = names(_family_cases.DESIGNS, _family_cases.QUICK_DESIGNS)
            chosen = _family_cases.cases(designs, family_jobs, options.data, options.seed, options.quick)
            _families.families(chosen, peers, seconds, log)
        if "classes" in options.only:
            _families.many_classes(peers, options.quick, log, options.seed)
        if "methods" in options.only:
            _methods.methods(cases(_methods.DESIGNS, _QUICK_DESIGNS[:1]), peers, seconds, log, options.seed)
        if "solvers" in options.only:
            _solvers.solvers(cases(_solvers.DESIGNS, _QUICK_DESIGNS[:1]), seconds, log)
        if "threads" in options.only:
            _resources.threads(
                cases(_resources.THREAD_DESIGNS, _QUICK_DESIGNS[:1]), seconds, log, options.seed
            )
        if "sparse" in options.only:
            _resources.sparse_memory(peers, options.quick, log, options.seed)
