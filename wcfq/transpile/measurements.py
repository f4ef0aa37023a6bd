"""Use a device's quicker measurement, such as IBM's ``measure_2``, where something waits for it."""

from dataclasses import replace

from wcfq.circuits.operations import Measure, Operation
from wcfq.noise.devices.device import Device
from wcfq.transpile.costs import WAITING_HARM
from wcfq.transpile.layout import Layout, Placement


def with_quick_measurements(layout: Layout, device: Device, last_party: str) -> Layout:
    """Return the layout with such measurements, where they pay.

    One is used if its qubit is needed again, and the decay that it saves outweighs any larger
    readout error. Nobody needs the channel after the last step, which is that of ``last_party``.
    """
    timing = device.timing
    if timing is None:
        return layout
    # About half of the qubits hold a wire at any time.
    decay = WAITING_HARM * sum(map(timing.decay_rate, layout.taken)) / 2

    def choose_name(qubit: int) -> str:
        def cost(name: str) -> float:
            return device.cost((name, (qubit,))) + decay * timing.seconds(name, (qubit,))

        return min(device.measurements(qubit), key=cost)

    placements, is_changed = {}, False
    for party, own in layout.placements.items():
        places = own.region + layout.channel
        pieces: list[list[Operation]] = [list(piece) for piece in own.pieces]
        needed_again: set[int] = set()
        for number, piece in reversed(list(enumerate(pieces))):
            if number < len(pieces) - (2 if party == last_party else 1):
                needed_again.update(range(len(own.region), len(places)))
            for index, operation in reversed(list(enumerate(piece))):
                if isinstance(operation, Measure) and operation.qubits[0] in needed_again:
                    name = choose_name(places[operation.qubits[0]])
                    piece[index] = replace(operation, name=name)
                    is_changed = is_changed or name != operation.name
                needed_again.update(operation.qubits)
        placements[party] = Placement(own.region, pieces)
    return Layout(layout.channel, placements) if is_changed else layout
