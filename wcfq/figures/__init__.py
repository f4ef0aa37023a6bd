"""Figures of results, games and circuits."""
