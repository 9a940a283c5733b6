from varsel._core.homotopy import Homotopy
from varsel._core.points import Points
from varsel._typing import Indices

def group_path(origin: Homotopy, members: Indices, starts: Indices) -> tuple[Indices, Points]: ...
