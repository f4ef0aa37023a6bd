"""The paper's rule for a failed check: the party outputs its own win, whatever it measures later.

Both parties go on with their circuits, so the other party has its own checks and result. An honest
party whose check has failed never concedes, so a cheater gains nothing from what follows.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wcfq.circuits.channels import dephasing
from wcfq.circuits.circuit import Circuit, Step
from wcfq.circuits.gates import is_check
from wcfq.circuits.operations import Abort, Noise, Operation
from wcfq.circuits.party import PARTIES, Party, other
from wcfq.core.errors import InputError
from wcfq.engines.tally import Tally, claimed_bit
from wcfq.protocols.protocol import Protocol

_UNREAD = dephasing(1.0)


def require_claimable(protocol: Protocol) -> None:
    """Refuse stakes under which a failed check cannot count as its party's win."""
    if protocol.stakes.strong:
        raise InputError(
            f"{protocol.name} is a strong coin, so no party can claim the win on an abort: "
            "a cheater may want either value, and would get the claimed one by failing a check"
        )
    if any(map(protocol.loss, PARTIES)):
        raise InputError(
            f"{protocol.name} has a cheat penalty, so no party can claim the win on an abort: "
            "a cheater who is caught would only lose, and the bounds rest on the penalty"
        )


def exact_claims(circuit: Circuit, tally_of: Callable[[Circuit], Tally]) -> Tally:
    """Return the chances under this rule, given a function for runs that end at a failed check.

    The runs in which one party's checks are ignored, less those in which all checks pass, are the
    runs in which that party alone claims. In the rest both claim.
    """
    # Without a cheater's name, no time goes into what the honest party would not notice.
    aborting = replace(circuit, claim_on_abort=False, cheater=None)
    ended = tally_of(aborting)
    outputs = ended.outputs.copy()
    for party in PARTIES:
        if any(ended.failed[k] for k, step in enumerate(circuit.steps) if step.party == party):
            alone = tally_of(_without_checks(aborting, party)).outputs - ended.outputs
            for bit, chance in enumerate(alone.sum(axis=PARTIES.index(party)).clip(min=0)):
                bits = {party: claimed_bit(circuit, party), other(party): bit}
                outputs[bits["alice"], bits["bob"]] += chance
    both = claimed_bit(circuit, "alice"), claimed_bit(circuit, "bob")
    outputs[both] += np.maximum(ended.total - outputs.sum(), 0.0)
    return replace(Tally.empty(len(circuit.steps)), outputs=outputs, claimed=ended.failed)


def _without_checks(circuit: Circuit, party: Party) -> Circuit:
    """Return the circuit in which this party measures its checks, but does not read them."""

    def unread(step: Step) -> list[Operation]:
        if step.party != party:
            return list(step.operations)
        kept = (operation for operation in step.operations if not isinstance(operation, Abort))
        return [Noise(op.qubits, _UNREAD) if is_check(op) else op for op in kept]

    return circuit.map_operations(unread)
