"""Coordinate and proximal descent, finished by solves on the support."""
