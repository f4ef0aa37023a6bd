"""Lower a circuit to the gates that an Aer NoiseModel or a fake backend describes."""

from collections import Counter
from typing import Any

from qiskit import transpile
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler.exceptions import TranspilerError
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from wcfq.core.errors import InputError, quoted

_NOT_GATES = {"barrier", "measure", "reset", "delay", "id"}


def fake_backend(name: str) -> Any:
    """The offline backend called, say, ``manila`` or ``fake_manila``."""
    try:
        from qiskit_ibm_runtime import fake_provider
    except ImportError:
        raise InputError(
            "the noise backend:NAME needs the extra 'backends': in the wcfq folder, "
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


def lowered_for(circuit: Any, device: Any) -> tuple[Any, Any, list[str]]:
    """The circuit in the device's gates, its noise model, and a note on gates without noise."""
    if isinstance(device, str):
        backend = fake_backend(device)
        model = NoiseModel.from_backend(backend)
        targets = [{"backend": backend, "seed_transpiler": 0}]
    else:
        model, targets = device, [{"basis_gates": basis} for basis in _bases(device)]
    for target in targets:
        try:
            # Higher levels drop small rotations, and the default treats idle qubits as blank.
            lowered = transpile(
                circuit, optimization_level=1, qubits_initially_zero=False, **target
            )
        except TranspilerError:
            continue
        return lowered, model, _coverage(lowered, model)
    raise InputError(f"the circuit cannot be written in the gates {', '.join(model.basis_gates)}")


def _bases(model: Any) -> list[list[str]]:
    """Gate sets to try, those that the model has errors for first."""
    standard = get_standard_gate_name_mapping()
    supported = AerSimulator(method="statevector").configuration().basis_gates
    usable = (standard.keys() & supported) - _NOT_GATES

    def of_size(names: list[str], size: int) -> list[str]:
        return sorted(
            name for name in usable.intersection(names) if standard[name].num_qubits == size
        )

    single, double = (of_size(model.noise_instructions, size) for size in (1, 2))
    if set(double) <= {"swap"}:
        double += of_size(model.basis_gates, 2)
    extras: list[list[str]] = [[], ["rz"], of_size(model.basis_gates, 1), ["u"]]
    return [
        sorted({*single, *extra, *two}) for two in (double, [*double, "cx"]) for extra in extras
    ]


def _coverage(circuit: Any, model: Any) -> list[str]:
    everywhere: set[str] = set()
    local: set[tuple[str, tuple[int, ...]]] = set()
    for error in model.to_dict()["errors"]:
        for name in error["operations"]:
            if "gate_qubits" in error:
                local.update((name, tuple(qubits)) for qubits in error["gate_qubits"])
            else:
                everywhere.add(name)
    spared = Counter(
        gate.name
        for gate in circuit.data
        if gate.name not in _NOT_GATES | everywhere
        and (gate.name, tuple(circuit.find_bit(q).index for q in gate.qubits)) not in local
    )
    listed = ", ".join(f"{count:,} {name}" for name, count in sorted(spared.items()))
    return [f"The noise model has no error for these gates: {listed}."] if spared else []
