"""What the gates of a game's step need, or can spare, given the steps around it."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile

from wcfq.circuits.gates import Gate
from wcfq.circuits.stages import Stages
from wcfq.protocols.execution import Execution
from wcfq.protocols.protocol import Qubits
from wcfq.protocols.step import Step


def within_turns(
    execution: Execution, qubits: Qubits, steps: Iterable[Sequence[Gate]]
) -> Iterator[Sequence[Gate]]:
    """Each action's gates, fitted to its turn. Only those of a step given as stages change.

    No reset is needed where M is known to be blank: at the start, and where a party has emptied
    it and nobody else has acted since.
    """
    channel, blank, actions = qubits.channel(), qubits.message, execution.actions
    for index, (action, gates) in enumerate(zip(actions, steps, strict=True)):
        own = qubits.register(action.party)
        ends_turn = index + 1 < len(actions) and actions[index + 1].party != action.party
        match action.operations:
            case [Step(recipe=Stages(flag=flag), width=width, sends=sends)]:
                fitted = [
                    g for g in gates if g.name != "reset" or g.qubits[0] not in channel[:blank]
                ]
                if execution.protocol.messages == 1:
                    # There is nothing to check, but readers rely on the register `check`.
                    fitted.insert(0, Gate("check", (channel[0] if sends else own[flag],)))
                if ends_turn and _ends_in_a_check_of_m(fitted, own):
                    # This shows whose check it is. So would a barrier, but Cirq reads none.
                    fitted.append(Gate("ry", (own[0],), (0.0,)))
                yield fitted
                blank = 0 if sends or ends_turn else max(blank, width)
            case _:
                yield gates
                blank = 0


def _ends_in_a_check_of_m(gates: Sequence[Gate], own: Sequence[int]) -> bool:
    on_m_alone = takewhile(lambda gate: set(own).isdisjoint(gate.qubits), reversed(gates))
    return any(gate.name == "check" for gate in on_m_alone)
