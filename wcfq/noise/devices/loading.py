"""A device from a backend's name, a backend, a target or an Aer noise model."""

import warnings
from functools import lru_cache
from typing import Any

from qiskit.providers import BackendV2
from qiskit.transpiler import Target

from wcfq.core.errors import InputError, quoted
from wcfq.noise.devices.device import Device
from wcfq.noise.devices.target_device import TargetDevice


def load_device(source: Any) -> Device:
    """Read a device. One that is given by name is read only once."""
    if isinstance(source, Device):
        return source
    if isinstance(source, str):
        return _named(source)
    if isinstance(source, Target):
        return TargetDevice(source, "the target")
    if not isinstance(source, BackendV2):
        return _modelled(source)
    # Aer keeps a noise model among the options, and IQM's fake backends as an attribute.
    for model in (getattr(holder, "noise_model", None) for holder in (source.options, source)):
        if model is not None and hasattr(model, "is_ideal") and not model.is_ideal():
            return _modelled(model, source)
    return _calibrated(source)


def _calibrated(backend: Any, notes: tuple[str, ...] = ()) -> Device:
    properties = backend.properties() if callable(getattr(backend, "properties", None)) else None
    return TargetDevice(backend.target, backend.name, notes, properties)


def _modelled(model: Any, backend: Any = None) -> Device:
    # These load Aer, which an export does not need.
    from qiskit_aer import AerSimulator

    from wcfq.noise.devices.model_device import ModelDevice

    if backend is None:
        return ModelDevice(model)
    target = backend.target
    if isinstance(backend, AerSimulator) and target.build_coupling_map() is None:
        return ModelDevice(model)
    return ModelDevice(model, target, backend.name)


@lru_cache(maxsize=8)
def _named(name: str) -> Device:
    # Some snapshots warn that they are not typical of any real device.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        backend = _fake_backend(name)
    notes = tuple(str(warning.message) for warning in caught if warning.category is UserWarning)
    return _calibrated(backend, notes)


def _fake_backend(name: str) -> Any:
    """The offline backend called, say, ``manila`` or ``fake_manila``."""
    try:
        from qiskit_ibm_runtime import fake_provider
    except ImportError:
        raise InputError(
            "a backend given by name needs the extra 'backends': in the wcfq folder, "
            'run pip install ".[backends]"'
        ) from None
    classes = {
        title[4:].lower().removesuffix("v2"): getattr(fake_provider, title)
        for title in dir(fake_provider)
        if title.startswith("Fake") and hasattr(getattr(fake_provider, title), "conf_filename")
    }
    key = name.lower().replace("_", "").replace("-", "").removeprefix("fake").removesuffix("v2")
    if key not in classes:
        raise InputError(f"unknown backend {quoted(name)}; choose from {', '.join(classes)}")
    return classes[key]()
