"""Numerical work on point games: the search for short ones, and the way back to exact ones."""
