"""Fitting a circuit to a device: layout, routing, native gates and scheduling."""
