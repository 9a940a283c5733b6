"""Quasi-Newton steps for any smooth loss under the penalty, from a Hessian that is seldom rebuilt."""
