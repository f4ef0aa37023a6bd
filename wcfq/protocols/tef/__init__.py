"""The paper's construction of a protocol from a point game."""
