"""Rigid motions. A pose is a 4x4 matrix, and a twist has its rotation first, then its translation."""

from ._native import adjoint, exp, from_xyz_rpy, log, minus, plus

__all__ = ["adjoint", "exp", "from_xyz_rpy", "log", "minus", "plus"]
