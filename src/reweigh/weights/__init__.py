"""Weights that do not depend on the integrand: one module a method, and their solvers."""
