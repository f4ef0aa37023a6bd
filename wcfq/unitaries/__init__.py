"""From a valid move to its unitary."""
