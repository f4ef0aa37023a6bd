"""The checker's error bounds, against Arb at 300 bits."""

import numpy as np
import pytest
from flint import acb, acb_mat, arb, ctx

from tests.proofs.samples import handmade
from wcfq import verify


@pytest.fixture(autouse=True)
def _many_bits():
    with ctx.workprec(300):
        yield


def exact(matrix):
    return acb_mat([[acb(complex(entry)) for entry in row] for row in matrix])


def operator_norm(matrix):
    """To a few digits, and also far below the smallest double."""
    scale = max(entry.abs_upper() for entry in matrix.entries())
    if scale == 0:
        return scale
    scaled = np.array([complex(entry / scale) for entry in matrix.entries()])
    return scale * float(np.linalg.norm(scaled.reshape(matrix.nrows(), -1), 2))


def random_matrix(rng, shape, scale=1.0):
    return scale * (rng.normal(size=shape) + 1j * rng.normal(size=shape))


@pytest.mark.parametrize("scale", [1e-320, 1e-160, 1.0, 1e29])
def test_products_and_lengths_lie_within_their_bounds(scale):
    rng = np.random.default_rng(1)
    left, right = random_matrix(rng, (7, 30), scale), random_matrix(rng, (30, 5), scale)
    product, error = verify.multiply(left, right)
    off = operator_norm(exact(product) - exact(left) * exact(right))
    assert 0 < off < error
    assert off < verify.distance(product, left, right) < 1e-11 * scale**2 + 1e-80
    assert operator_norm(exact(left)) < verify.norm(left)
    true_length = sum(abs(entry) ** 2 for entry in exact(left).entries()).sqrt()
    assert verify.length(left.ravel()).contains(true_length)


def test_a_negative_eigenvalue_below_the_rounding_is_not_missed():
    # The determinant is −2⁻⁵², so the lowest eigenvalue is about −2⁻⁵³.
    assert verify.negativity(np.array([[1, 1], [1, 1 - 2**-52]])) > 2**-53
    assert 3 <= verify.negativity(np.array([[1, 4j], [-4j, 1]])) < 3 + 1e-13


def test_lapack_is_not_trusted(monkeypatch):
    monkeypatch.setattr(np.linalg, "eigvalsh", lambda matrix: np.ones(len(matrix)))
    indefinite = np.array([[1.0, 2.0], [2.0, 1.0]])
    assert verify.negativity(indefinite) >= 1
    monkeypatch.setattr(np.linalg, "cholesky", lambda matrix: np.eye(len(matrix)))
    assert verify.negativity(indefinite) >= 1


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
def test_a_factor_that_is_not_finite_fails_the_proof(monkeypatch, value):
    monkeypatch.setattr(np.linalg, "cholesky", lambda matrix: np.full(matrix.shape, value))
    verdict = verify.verify(handmade("// Step 1: Alice\n"))
    assert "not finite" in verdict["failure"]


def test_the_gates_lie_within_their_error_of_the_written_decimals():
    rng, body, state = np.random.default_rng(2), "// Step 1: Alice\n", [acb(1), *[acb(0)] * 3]
    # This angle leaves a negligible part.
    angles = [("0.00000000000001", "0", "0")]
    angles = angles + [[f"{angle:.25f}" for angle in rng.normal(size=3)] for _ in range(200)]
    for k, (theta, phi, lam) in enumerate(angles):
        qubit, other = ("alice[0]", "msg[0]")[:: (-1) ** k]
        body += f"u3({theta}, {phi}, {lam}) {qubit};\ncx {qubit}, {other};\n"
        cos, sin = (arb(theta) / 2).cos(), (arb(theta) / 2).sin()
        left, right = (acb(arb(angle).cos(), arb(angle).sin()) for angle in (phi, lam))
        bit = 1 << k % 2
        for low in (0, 3 - bit):
            zero, one = state[low], right * state[low | bit]
            state[low], state[low | bit] = cos * zero - sin * one, left * (sin * zero + cos * one)
        state[bit], state[3] = state[3], state[bit]
    circuit = verify.read_circuit(handmade(body)["circuit"])
    found = verify.Amplitudes(circuit, np.zeros(1, np.int64), np.zeros(1, np.int64), np.ones(1))
    found.apply(circuit.turns[0].operations)
    values = dict(zip(found.keys.tolist(), found.values.tolist(), strict=True))
    off = sum(abs(state[key] - values[key]) ** 2 for key in range(4)).sqrt()
    assert 0 < off < found.error < 1e-11


def test_a_gate_lies_within_its_error_of_both_readings_of_an_angle():
    decimal = "1234567890123.4567890123"  # The nearest double is 2e-06 away.
    matrix, error = verify.rotation(decimal)
    for angle in (arb(decimal), arb(float(decimal))):
        cos, sin = (angle / 2).cos(), (angle / 2).sin()
        assert operator_norm(acb_mat([[cos, -sin], [sin, cos]]) - exact(matrix)) < error < 1e-3


def test_what_is_dropped_counts_as_error():
    body = "// Step 1: Alice\n" + "ry(0.00000000000001) alice[0];\n" * 1000
    low, high = verify.verify(handmade(body))["honest"]["disagree"]
    assert low <= (1000 * 0.5e-14) ** 2 <= high < 1e-20
