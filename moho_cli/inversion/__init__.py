"""Solvers that turn gravity into a surface or a body, and the constraints on them."""
