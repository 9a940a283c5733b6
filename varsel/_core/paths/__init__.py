"""What all path solvers share: the null fit, the loop over penalties and the optimality test."""
