"""From steps to gates."""
