"""Cheating strategies: the optimal ones, those with names, and users' own matrices and circuits."""
