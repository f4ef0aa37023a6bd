"""Backends and Aer noise models: a run is laid out, routed, lowered and scheduled for them."""
