import pytest

from wcfq import TooLargeError
from wcfq.core.limits import require_at_most


def test_the_limit_itself_is_allowed():
    require_at_most(20, 20, "frames")
    with pytest.raises(TooLargeError):
        require_at_most(21, 20, "frames")


@pytest.mark.parametrize(
    ("size", "what", "advice", "sentence"),
    [
        (2500, "frames", "", "there are 2,500 frames, and the limit is 20."),
        (21, "the seed", "Use 1.", "the seed is 21, and the limit is 20. Use 1."),
        (21, "a: b: a gate's power", "", "a: b: a gate's power is 21, and the limit is 20."),
        (10**5000, "shots", "", "there are more than 10^30 shots, and the limit is 20."),
    ],
    ids=["count", "quantity", "place", "huge"],
)
def test_a_refusal_is_a_whole_sentence(size, what, advice, sentence):
    with pytest.raises(TooLargeError) as refusal:
        require_at_most(size, 20, what, advice)
    assert str(refusal.value) == sentence
