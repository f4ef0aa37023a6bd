"""Put a run on a device. The honest run decides where the channel and an honest party are."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count, islice

from wcfq.circuits.circuit import Circuit
from wcfq.circuits.gates import is_cx
from wcfq.circuits.operations import Conditional, Gate, Operation, Reset, relocate, unconditional
from wcfq.circuits.party import Party
from wcfq.circuits.party_view import party_view
from wcfq.core.errors import InputError, TooLargeError
from wcfq.noise.devices.device import Device
from wcfq.transpile.layout import Layout, Placement, Region, layouts
from wcfq.transpile.routing import Role

# How many qubits more than an honest party a cheater should find room for.
_CHEATERS_SURPLUS = 2


def role_of(circuit: Circuit, party: Party, resets: bool) -> Role:
    """Return what the router needs of a party. Without ``resets``, each takes a blank qubit."""
    view = party_view(circuit, party)
    hands_over = [s.sends or s is turn.steps[-1] for turn in view.turns for s in turn.steps]
    pieces = [list(step.operations) for step in view.all_steps()]
    if resets:
        return Role(view.register, view.message, pieces, [*hands_over, False])
    if party in circuit.claims:
        pieces[-1] = pieces[-1][-1:]
    actions = (unconditional(operation) for piece in pieces for operation in piece)
    private = view.register + sum(isinstance(action, Reset) for action in actions)
    places = [*range(view.register), *range(private, private + view.message)]
    spares = count(view.register)
    swapped: list[list[Operation]] = []
    for piece in pieces:
        swapped.append([])
        for operation in relocate(piece, places):
            if isinstance(unconditional(operation), Reset):
                pair = (operation.qubits[0], next(spares))
                move: list[Operation] = [Gate("cx", pair), Gate("cx", pair[::-1])]
                if isinstance(operation, Conditional):
                    move = [Conditional(operation.condition, gate) for gate in move]
                swapped[-1] += move
            else:
                swapped[-1].append(operation)
    return Role(private, view.message, swapped, [*hands_over, False])


def honest_layouts(device: Device, roles: Mapping[Party, Role]) -> list[Layout]:
    """Good layouts for honest parties, the most promising first."""
    message = next(iter(roles.values())).message
    if device.numbered:
        sizes = {party: role.private for party, role in roles.items()}
        numbers = _numbers(device)
        alice, channel, bob = (
            tuple(islice(numbers, size))
            for size in (sizes.get("alice", 0), message, sizes.get("bob", 0))
        )
        regions = {"alice": alice, "bob": bob}
        if all(_fits(device, role, regions[party] + channel) for party, role in roles.items()):
            return [Layout(channel, {p: Placement(regions[p], roles[p].pieces) for p in roles})]
    room = _CHEATERS_SURPLUS + max(role.private for role in roles.values())
    roles = {party: _without_unused_qubits(role) for party, role in roles.items()}
    _require_qubits(device, message + sum(role.private for role in roles.values()))
    if found := layouts(device, roles, None, room):
        return found
    wanted = " and ".join(f"{role.private} for {party.title()}" for party, role in roles.items())
    raise InputError(
        f"found no place on {device.name} with a channel of {message} and, coupled to it, "
        f"separate regions of qubits: {wanted}{_causes(device)}"
    )


def cheaters_layouts(device: Device, honest: Layout, cheater: Party, role: Role) -> list[Layout]:
    """Good layouts that leave the channel and the honest party as they are."""
    others = {party: own for party, own in honest.placements.items() if party != cheater}
    kept = Layout(honest.channel, others)
    if device.numbered:
        fresh = (qubit for qubit in _numbers(device) if qubit not in honest.taken)
        region = (*honest.placements[cheater].region, *islice(fresh, role.private))[: role.private]
        if _fits(device, role, region + kept.channel):
            return [Layout(kept.channel, {**others, cheater: Placement(region, role.pieces)})]
    role = _without_unused_qubits(role)
    _require_qubits(device, len(kept.taken) + role.private)
    if found := layouts(device, {cheater: role}, kept):
        return found
    raise InputError(
        f"the cheater needs {role.private} qubits, and {device.name} has fewer beside the channel "
        f"{list(kept.channel)} that the honest party leaves free{_causes(device)}"
    )


def _numbers(device: Device) -> Iterator[int]:
    """The qubits that a numbered device gives out in turn."""
    return count() if device.size is None else iter(device.qubits or ())


def _without_unused_qubits(role: Role) -> Role:
    used = {qubit for piece in role.pieces for gate in piece for qubit in gate.qubits}
    size = role.private + role.message
    kept = [qubit in used or qubit >= role.private for qubit in range(size)]
    slots = [sum(kept[:qubit]) for qubit in range(size)]
    pieces = [relocate(piece, slots) for piece in role.pieces]
    return replace(role, private=sum(kept) - role.message, pieces=pieces)


def _fits(device: Device, role: Role, places: Region) -> bool:
    gates = (gate for piece in role.pieces for gate in piece if is_cx(unconditional(gate)))
    return len(places) == role.private + role.message and device.couples(
        {tuple(places[qubit] for qubit in gate.qubits) for gate in gates}
    )


def _require_qubits(device: Device, needed: int) -> None:
    if device.qubits is not None and needed > len(device.qubits):
        raise TooLargeError(
            f"qubits on {device.name}: {needed}, and the limit is {len(device.qubits)}"
            f"{_causes(device)}"
        )


def _causes(device: Device) -> str:
    causes = {
        f"{device.out_of_service} are out of service": device.out_of_service,
        "it has no reset, so each reset takes another qubit": not device.resets,
        "its qubits are coupled only where it has a two-qubit error; add such an error for all "
        "qubits if any pair may be used": device.numbered and device.pairs is not None,
    }
    return "".join(f"; {cause}" for cause, holds in causes.items() if holds)
