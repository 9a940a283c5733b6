"""The posterior of the spike-and-slab model, in any family: its modes, and chains that sample it."""
