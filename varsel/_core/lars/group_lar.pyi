from varsel._core.designs.points import Points
from varsel._core.lars.homotopy import Homotopy
from varsel._typing import Indices

def group_path(origin: Homotopy, members: Indices, starts: Indices) -> tuple[Indices, Points]: ...
