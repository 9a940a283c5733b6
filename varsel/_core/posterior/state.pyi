from varsel._core.losses.loss import Loss
from varsel._core.posterior.noise import Noise
from varsel._core.posterior.slabs import Slabs

class State:
    def __init__(self, slabs: Slabs, noise: Noise, twin: Loss) -> None: ...
    @property
    def noise(self) -> Noise: ...
