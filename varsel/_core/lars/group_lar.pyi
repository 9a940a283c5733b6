from varsel._core.designs.points import Points
from varsel._core.paths.null_fit import NullFit
from varsel._typing import Indices

def group_path(start: NullFit, members: Indices, starts: Indices) -> tuple[Indices, Points]: ...
