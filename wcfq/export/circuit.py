"""A run as a Qiskit circuit."""

from typing import Any

from qiskit import QuantumCircuit

from wcfq.cheating.named import StrategySource, choose_strategy
from wcfq.core.errors import InputError
from wcfq.core.numbers import parse_whole
from wcfq.core.seeds import Seed
from wcfq.export.device_circuit import device_circuit
from wcfq.export.handovers import with_handovers
from wcfq.formats.qiskit_writer import program_circuit, sections_circuit
from wcfq.noise.devices.loading import load_device
from wcfq.noise.specs import parse_backend
from wcfq.protocols.execution import Action, execution
from wcfq.protocols.loading import Source, load
from wcfq.synthesis.program import section_of, synthesise
from wcfq.transpile.transpile import device_run


def circuit(
    protocol: Source,
    *,
    cheat: str | None = None,
    strategy: StrategySource = None,
    seed: Seed = 0,
    boxed: bool = False,
    backend: Any = None,
    target: int | None = None,
) -> QuantumCircuit:
    """The run as one-qubit gates, CX and measurements, on the registers alice, msg and bob.

    ``check`` has a bit for each cheat-detection measurement, in time order, which is 1 if it
    fails; ``out_a`` and ``out_b`` are 0 for "Alice wins" and 1 for "Bob wins", or a strong coin.
    With ``boxed`` each step is one named instruction, for drawing. Only ``random`` uses ``seed``.

    With a ``backend``, which is a ``BackendV2``, a ``Target`` or a name such as ``"boston"``, it is
    the laid out and scheduled circuit that ``SamplerV2`` takes. Do not transpile that again. Its
    ``metadata`` lists the qubits of alice, msg and bob.

    >>> [register.name for register in circuit("phone").cregs]
    ['check', 'out_a', 'out_b']
    """
    loaded = load(protocol)
    if boxed and backend is not None:
        raise InputError("a circuit for a backend cannot be boxed")
    run = execution(loaded, choose_strategy(loaded, cheat, strategy, seed, target=target))
    if backend is None:
        program = synthesise(run)
        built = program_circuit(program if boxed else with_handovers(run, program), boxed=boxed)
    else:
        built = device_circuit(device_run(run, load_device(parse_backend(backend).model)))
    built.name = loaded.name
    return built


def transition_circuit(protocol: Source, number: int, *, boxed: bool = False) -> QuantumCircuit:
    """The steps of the game's transition ``number`` (from 1) alone, however long the game is.

    The protocol runs the game backwards, so the circuits of transitions T, T − 1, …, 1 make up
    a whole run from the all-zero state. A transition that only raises has no gates.
    """
    loaded = load(protocol)
    steps = loaded.transition_steps(parse_whole(number, "the transition"))
    actions = [Action(step.party, [step], step.sent) for step in steps]
    sections = [section_of(action, loaded.qubits, elementary=True) for action in actions]
    return sections_circuit(loaded.qubits, sections, boxed)
