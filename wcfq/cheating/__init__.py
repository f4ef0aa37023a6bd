"""Cheating strategies: optimal, named and users' own."""
