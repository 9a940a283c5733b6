from varsel._core.losses.loss import Loss
from varsel._core.losses.student import StudentLoss
from varsel._typing import Floats

class Noise:
    def __init__(self, loss: Loss, n_rows: float, n_fixed: float, least: float | None) -> None: ...
    @property
    def loss(self) -> Loss: ...

class StudentNoise(Noise):
    def __init__(self, loss: StudentLoss, n_rows: float, n_fixed: float, choices: Floats) -> None: ...
