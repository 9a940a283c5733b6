"""Timing benchmarks. Run each module with `python -m bench.NAME`."""
