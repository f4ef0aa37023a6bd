"""Numerical solvers: the chain of semidefinite programs, the banded solver and Clarabel."""
