from varsel._typing import Floats, Indices

def discordant_weights(
    scores: Floats, orders: Indices, ranks: Indices, entries: Indices, weights: Floats, observed: Floats
) -> Floats: ...
