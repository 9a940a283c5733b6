from varsel._core.designs.dense import DenseDesign
from varsel._core.designs.design import Design
from varsel._typing import Indices

def without_rows(whole: DenseDesign, rows: Indices) -> Design | None: ...
