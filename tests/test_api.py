import re

import pytest

import wcfq
from tests.reference import ROOT

# Names may be added, never removed.
RELEASED = """Design Estimate Game InputError InvalidError Move MoveSolution Optimum Protocol Report
Result SolverError Strategy Sweep TimeIndependentGame TooLargeError WcfqError build_protocol
build_strategy catalogue cheating_bound check circuit design_game export_qasm f_assignment load
mochon_ladder optimal_cheating order_in_time plot read_frames read_game read_move repair_game
result_from_counts show simulate solve_move sweep transition_circuit write_game"""


def test_the_released_names_are_all_there():
    assert all(callable(getattr(wcfq, name)) for name in RELEASED.split())
    assert not hasattr(wcfq, "no_such_name")


@pytest.mark.parametrize(
    "slip",
    [
        lambda: wcfq.load(None),
        lambda: wcfq.load("phone", workers=0),
        lambda: wcfq.load("phone").turns("carol"),
        lambda: wcfq.read_game(None),
        lambda: wcfq.write_game(wcfq.load("phone"), "unwritten.json"),
        lambda: wcfq.write_game(wcfq.load("mochon:2,25,300").game, "unwritten.json"),
        lambda: wcfq.solve_move("merge.json"),
        lambda: wcfq.mochon_ladder("two", 3, 10),
        lambda: wcfq.order_in_time("phone"),
        lambda: wcfq.build_strategy("phone", "bob", None),
        lambda: wcfq.optimal_cheating("phone", "bob", max_detection=2),
        lambda: wcfq.Game([[(0, 10**400, 1)]]),
    ],
)
def test_slips_get_a_message_of_ours(slip):
    with pytest.raises(wcfq.InputError):
        slip()


def test_a_short_ladder_can_be_written_as_a_game_file(tmp_path):
    ladder = wcfq.load("mochon:2,3,7").game
    wcfq.write_game(ladder, tmp_path / "ladder.json")
    assert wcfq.read_game(tmp_path / "ladder.json").bias == ladder.bias


def test_the_studies_use_the_public_api_alone():
    scripts = [*ROOT.glob("experiments/*.py"), *ROOT.glob("experiments/*/study.py")]
    text = "".join(script.read_text(encoding="utf-8") for script in scripts)
    assert set(re.findall(r"\bwcfq\.(\w+)", text)) <= set(wcfq.__all__)
