import re
from fractions import Fraction

import pytest

import wcfq
from examples.spekkens_rudolph import spekkens_rudolph
from tests.qasm import EXPORTS, NOTE, TOSS, written
from tests.reference import loaded


@pytest.mark.parametrize(
    ("protocol", "bounds"),
    [
        ("kerenidis-nayak", (0.739296, 0.739296)),
        (spekkens_rudolph(0.75), (3 / 4, 2 / 3)),
        (EXPORTS / "designed-8-honest.qasm", (0.661296, 0.661294)),
    ],
)
def test_the_game_proves_the_protocols_bounds(protocol, bounds):
    game = wcfq.point_game(protocol)
    assert wcfq.Game(game.frames) == game
    for proved, known in zip(game.final_point, bounds, strict=True):
        assert known - 1e-6 < proved < known + 1e-4


def test_the_game_makes_a_protocol_that_is_as_good():
    report = wcfq.check(wcfq.point_game("kerenidis-nayak"))
    assert (report.certified, round(report.bias, 3)) == (True, 0.239)


def test_a_protocol_from_a_game_gives_that_game():
    assert wcfq.point_game(loaded("phone")) == loaded("phone").game


def test_an_unbalanced_protocol_has_its_own_first_frame(folder):
    game = wcfq.point_game(written(folder, "ry(pi/3) alice[0]; cx alice[0], msg[0];" + NOTE))
    assert game.stakes.alice_wins == Fraction(3, 4)
    assert list(map(float, game.final_point)) == pytest.approx([0.25, 1], abs=1e-4)


def test_parties_that_disagree_have_no_game(folder):
    with pytest.raises(wcfq.InvalidError, match=r"disagree with probability 0\.5"):
        wcfq.point_game(written(folder, TOSS))


def test_show_draws_it(folder):
    path = written(folder, TOSS + NOTE)
    assert len(wcfq.show(path).axes) == 3
    assert len(wcfq.show(path, view="circuit").axes) == 1


def test_a_circuit_with_rounded_angles_has_a_game_as_it_has_a_certificate(tmp_path):
    exact = wcfq.export_qasm("spekkens-rudolph")
    rounded = re.sub(r"\d\.\d{6,}", lambda angle: f"{float(angle[0]):.3f}", exact)
    (path := tmp_path / "rounded.qasm").write_text(rounded)
    report = wcfq.check(path)
    assert 1e-9 < report.honest_failure < 1e-6
    assert float(wcfq.point_game(path).bias) == pytest.approx(report.bias, abs=1e-4)
