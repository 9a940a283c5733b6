from varsel._typing import Floats

class Tilt:
    def __init__(
        self, coefs: Floats, counts: Floats, means: Floats, excess: float, dispersion: float
    ) -> None: ...
