"""Compiled kernels. Private: see docs/architecture.md."""
