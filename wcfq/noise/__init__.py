"""Specifications and models of noise, and the pass that inserts it into a circuit."""
