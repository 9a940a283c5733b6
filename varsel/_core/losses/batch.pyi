from varsel._core.designs.cells import Columns
from varsel._typing import Floats, Indices, Ints

class Batch:
    def __init__(
        self, columns: Columns, places: Indices, levels: Ints, means: Floats, factors: Floats
    ) -> None: ...
    def evaluate(
        self,
        y: Floats,
        offset: Floats,
        weights: Floats,
        cells: Indices,
        rows: Indices,
        coefs: Floats,
        counts: Floats,
        n_hessians: int,
    ) -> tuple[Floats, Floats, Floats, Floats]: ...

class BinomialBatch(Batch): ...
class PoissonBatch(Batch): ...
