from varsel._core.designs.points import Points
from varsel._core.paths.start import Start
from varsel._typing import Indices

def group_path(start: Start, members: Indices, starts: Indices) -> tuple[Indices, Points]: ...
