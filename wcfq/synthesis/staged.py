"""Gates for a step that is made of stages. They stay on the step's own qubits."""

from wcfq.protocols.stages import Admit, Expect, Permute, Rotate, Stages
from wcfq.synthesis.contraction import contraction
from wcfq.synthesis.gates import Gate, without_cancelling_pairs
from wcfq.synthesis.multiplexor import flip
from wcfq.synthesis.permutation import permutation


def staged_gates(stages: Stages, register: int, width: int) -> list[Gate]:
    """Gates whose branch with every check at 0 is E·U, on each allowed label and any state of M."""
    gates: list[Gate] = []
    for stage in stages.sequence:
        match stage:
            case Expect():
                gates += _expect(stage, register, width)
            case Admit():
                gates += _admit(stage, register, width, stages.flag)
            case Permute(destination):
                gates += permutation(tuple(destination), tuple(destination.values()), stages.flag)
            case Rotate():
                gates += contraction(stage, stages.flag)
    return without_cancelling_pairs(gates)


def _expect(stage: Expect, register: int, width: int) -> list[Gate]:
    """Clear the right message, under control of the label alone, so a wrong one stays nonzero."""
    gates: list[Gate] = []
    for qubit in range(register, register + width):
        bits = {label: m << register & 1 << qubit for label, m in stage.message.items()}
        gates += flip(qubit, {label | bit: bool(bit) for label, bit in bits.items()})[0]
    return gates + [Gate("check", (qubit,)) for qubit in range(register, register + width)]


def _admit(stage: Admit, register: int, width: int, flag: int) -> list[Gate]:
    wrong = {label | m << register: True for label in stage.messages for m in range(2**width)}
    for label, messages in stage.messages.items():
        wrong.update((label | m << register, False) for m in messages)
    return [*flip(flag, wrong)[0], Gate("check", (flag,))]
