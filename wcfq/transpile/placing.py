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
from wcfq.transpile.wires import Role

# How many qubits more than an honest party a cheater should find room for.
_CHEATERS_SURPLUS = 2


def role_of(circuit: Circuit, party: Party, resets: bool) -> Role:
    """Return what the router needs of a party, on a device with or without ``resets``."""
    view = party_view(circuit, party)
    hands_over = [s.sends or s is turn.steps[-1] for turn in view.turns for s in turn.steps]
    if circuit.steps and circuit.steps[-1].party == party:
        hands_over[-1] = circuit.steps[-1].sends
    pieces = [list(step.operations) for step in view.all_steps()]
    begins = bool(circuit.steps) and circuit.steps[0].party == party
    role = Role(view.register, view.message, pieces, [*hands_over, False], begins)
    if resets:
        return role
    if party in circuit.claims:
        pieces[-1] = pieces[-1][-1:]
    return _without_resets(role, only_conditional=True)


def _without_resets(role: Role, only_conditional: bool = False) -> Role:
    """Return the role in which resets move their qubit into a blank one instead.

    The router does so itself for a reset without a condition.
    """

    def goes(operation: Operation) -> bool:
        is_reset = isinstance(unconditional(operation), Reset)
        return is_reset and (isinstance(operation, Conditional) or not only_conditional)

    private = role.private + sum(goes(operation) for piece in role.pieces for operation in piece)
    places = [*range(role.private), *range(private, private + role.message)]
    spares = count(role.private)
    pieces: list[list[Operation]] = []
    for piece in role.pieces:
        pieces.append([])
        for operation in relocate(piece, places):
            if not goes(operation):
                pieces[-1].append(operation)
                continue
            pair = (operation.qubits[0], next(spares))
            move: list[Operation] = [Gate("cx", pair), Gate("cx", pair[::-1])]
            if isinstance(operation, Conditional):
                move = [Conditional(operation.condition, gate) for gate in move]
            pieces[-1] += move
    return replace(role, private=private, pieces=pieces)


def honest_layouts(device: Device, roles: Mapping[Party, Role]) -> list[Layout]:
    """Good layouts for honest parties, the most promising first."""
    message = next(iter(roles.values())).message
    if device.numbered:
        plain = {p: role if device.resets else _without_resets(role) for p, role in roles.items()}
        sizes = {party: role.private for party, role in plain.items()}
        numbers = _numbers(device)
        alice, channel, bob = (
            tuple(islice(numbers, size))
            for size in (sizes.get("alice", 0), message, sizes.get("bob", 0))
        )
        regions = {"alice": alice, "bob": bob}
        if all(_fits(device, role, regions[party] + channel) for party, role in plain.items()):
            return [Layout(channel, {p: Placement(regions[p], plain[p].pieces) for p in roles})]
    room = _CHEATERS_SURPLUS + max(role.private for role in roles.values())
    needed = {party: role.count_needed(device.resets) for party, role in roles.items()}
    _require_qubits(device, message + sum(needed.values()))
    if found := layouts(device, roles, None, room):
        return found
    wanted = " and ".join(f"{size} for {party.title()}" for party, size in needed.items())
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
        plain = role if device.resets else _without_resets(role)
        region = (*honest.placements[cheater].region, *islice(fresh, plain.private))
        region = region[: plain.private]
        if _fits(device, plain, region + kept.channel):
            return [Layout(kept.channel, {**others, cheater: Placement(region, plain.pieces)})]
    needed = role.count_needed(device.resets)
    _require_qubits(device, len(kept.taken) + needed)
    if found := layouts(device, {cheater: role}, kept):
        return found
    raise InputError(
        f"the cheater needs {needed} qubits, and {device.name} has fewer beside the channel "
        f"{list(kept.channel)} that the honest party leaves free{_causes(device)}"
    )


def _numbers(device: Device) -> Iterator[int]:
    """The qubits that a numbered device gives out in turn."""
    return count() if device.size is None else iter(device.qubits or ())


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
