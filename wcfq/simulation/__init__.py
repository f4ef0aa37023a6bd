"""The engines, noise and statistics."""
