from varsel._typing import Floats, Indices, Ints

class Columns:
    def __init__(self, vectors: list[Floats]) -> None: ...

def cell_sums(
    columns: Columns,
    shifts: Floats,
    levels: Ints,
    n_levels: int,
    weights: Floats,
    cells: Indices,
    n_cells: int,
) -> tuple[Floats, Floats, Floats]: ...
