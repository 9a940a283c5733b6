"""Makes the table of what each method takes from the methods' own declarations. Run it after they change."""

import inspect
from collections import defaultdict
from pathlib import Path

import varsel
from varsel._data.families import FAMILIES
from varsel._data.large.kinds import TAKE_GENOTYPES, TAKE_TALL
from varsel._data.needs import NEEDS, families_of

FILE = Path(__file__).with_name("tables") / "methods.md"
OPTIONS = "groups", "missing", "clusters", "penalty_factor", "validation", "client"


def families(method: str) -> str:
    able = [family.name for family in families_of(method)]
    others = [name for name in FAMILIES if name not in able]
    return able[0] if len(able) == 1 else f"all but {' and '.join(others)}" if others else "all"


def table() -> str:
    alike = defaultdict(list)
    for name in sorted(set(NEEDS) & set(varsel.__all__)):
        parameters = inspect.signature(getattr(varsel, name)).parameters
        large = ["tall"] * (name in TAKE_TALL) + ["genotypes"] * (name in TAKE_GENOTYPES)
        options = [f"`{option}`" for option in OPTIONS if option in parameters]
        alike[families(name), ", ".join(large) or "-", ", ".join(options)].append(f"`{name}`")
    rows = (f"| {', '.join(names)} | {' | '.join(cells)} |\n" for cells, names in sorted(alike.items()))
    return "".join(["| methods | families | large tables | options |\n|---|---|---|---|\n", *rows])


if __name__ == "__main__":
    FILE.write_text(table(), "utf-8")
