import math

import numpy as np
import pytest

import wcfq
from wcfq.circuits.amplitudes import Amplitudes
from wcfq.circuits.gates import cx_count
from wcfq.synthesis.builder import GateBuilder

SPARE = 9


def test_a_turn_of_one_state_in_many_is_right_and_cheaper_with_a_spare_qubit():
    states, counts = np.arange(2**SPARE), {}
    angles = {int(low): 1.0 if low == 0b101100110 else 0.0 for low in states[::2]}
    start = np.random.default_rng(0).normal(size=len(states))
    expected = start.copy()
    pair = slice(0b101100110, 0b101101000)
    cos, sin = math.cos(0.5), math.sin(0.5)
    expected[pair] = np.array([[cos, -sin], [sin, cos]]) @ start[pair]
    for spare in (None, SPARE):
        builder = GateBuilder(states.tolist(), spare)
        builder.turn(0, angles)
        builder.end_step()
        vector = Amplitudes(states, start)
        vector.apply(gates := builder.steps()[0])
        signs = np.array([-1 if builder.negative[state] else 1 for state in vector.states.tolist()])
        found = signs * vector.values
        assert found * np.sign(found @ expected[vector.states]) == pytest.approx(
            expected[vector.states], abs=1e-11
        )
        counts[spare] = cx_count(gates)
    assert counts[SPARE] < counts[None] / 3


@pytest.mark.slow
def test_the_longest_dip_dip_boom_is_certified_on_few_gates():
    report = wcfq.check("dip-dip-boom:200")
    assert report.certified
    assert report.cx <= 10_430
