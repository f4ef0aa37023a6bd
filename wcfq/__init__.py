"""Quantum weak coin flipping: from point games to certified Qiskit circuits.

The names in ``__init__.pyi`` are the public API; docs/reference/api.md lists them.
Sub-packages are internal.
"""

from lazy_loader import attach_stub

from wcfq.core.version import VERSION

__version__ = VERSION
# Loaded on first use, so that `wcfq --help` and `import wcfq` need neither NumPy nor Qiskit.
__getattr__, __dir__, __all__ = attach_stub(__name__, __file__)
