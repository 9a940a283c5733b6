"""The solvers' view of the data, its back ends, and fits on it."""
