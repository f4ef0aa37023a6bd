"""What the gates of a game's step need, or can spare, given the steps around it."""

from collections.abc import Sequence
from dataclasses import replace

from wcfq.circuits.circuit import Circuit, Step
from wcfq.circuits.operations import Reset, check
from wcfq.circuits.structured import Staged


def fit_to_turns(circuit: Circuit, synthesised: Sequence[Step]) -> list[Step]:
    """Return the circuit's synthesised steps, with those given as stages fitted to their turns.

    No reset is needed where M is known to be blank: at the start, and where a party has emptied
    it and nobody else has acted since.
    """
    steps, blank = circuit.steps, circuit.qubits.message
    has_one_message = sum(step.sends for step in steps) == 1
    fitted = []
    for index, step in enumerate(synthesised):
        recipe = steps[index].recipe
        if not isinstance(recipe, Staged):
            fitted.append(step)
            blank = 0
            continue
        needless = range(step.register, step.register + blank)
        gates = [
            g for g in step.operations if not (isinstance(g, Reset) and g.qubits[0] in needless)
        ]
        if has_one_message:
            # There is nothing to check, but readers rely on the register `check`.
            gates = check(step.register if step.sends else recipe.stages.flag) + gates
        ends_turn = index + 1 < len(steps) and steps[index + 1].party != step.party
        fitted.append(replace(step, operations=gates))
        blank = 0 if step.sends or ends_turn else max(blank, recipe.width)
    return fitted
