from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from wcfq.circuits.classical import And, Bit, Constant, Not, Or, Xor, bits_of, evaluate, substitute

# Each expression comes with its truth table over a, b and c, as the bits of a number.
LEAVES = [(Bit("a"), 0xF0), (Bit("b"), 0xCC), (Bit("c"), 0xAA)]
LEAVES += [(Constant(False), 0), (Constant(True), 0xFF)]
EXPRESSIONS = st.recursive(
    st.sampled_from(LEAVES),
    lambda inner: st.one_of(
        st.builds(lambda x: (Not(x[0]), x[1] ^ 0xFF), inner),
        st.builds(lambda x, y: (And(x[0], y[0]), x[1] & y[1]), inner, inner),
        st.builds(lambda x, y: (Or(x[0], y[0]), x[1] | y[1]), inner, inner),
        st.builds(lambda x, y: (Xor(x[0], y[0]), x[1] ^ y[1]), inner, inner),
    ),
    max_leaves=8,
)


@given(EXPRESSIONS)
def test_an_expression_has_its_truth_table_also_with_a_bit_filled_in(pair):
    expression, table = pair
    for row, (a, b, c) in enumerate(product([False, True], repeat=3)):
        assert evaluate(expression, {"a": a, "b": b, "c": c}) == table >> row & 1
        shorter = substitute(expression, {"a": Constant(a)})
        assert evaluate(shorter, {"b": b, "c": c}) == table >> row & 1
        assert set(bits_of(shorter)) <= set(bits_of(expression)) - {"a"}
