import inspect
import json
import re

import pytest
from typer.main import get_command

import wcfq
from tests.reference import DATA, ROOT, loaded
from wcfq.cli.commands import app

# What version 0.2 offered, which includes all of 0.1. Things may be added, and never removed.
RELEASED = json.loads((DATA / "api-v0.2.json").read_text(encoding="utf-8"))
SAMPLES = {
    "Game": lambda: loaded("phone").game,
    "InvalidError": lambda: wcfq.InvalidError(""),
    "Move": lambda: wcfq.Move([(0, 1)], [(1, 1)]),
    "Protocol": lambda: loaded("phone"),
    "TimeIndependentGame": lambda: wcfq.mochon_ladder(2, 3, 7),
}


@pytest.mark.parametrize("name", RELEASED["names"])
def test_each_released_name_keeps_its_arguments_or_attributes(name):
    found, wanted = getattr(wcfq, name), RELEASED["names"][name]
    if name in SAMPLES:
        offered = dir(SAMPLES[name]())
    elif isinstance(found, type):
        offered = [*dir(found), *getattr(found, "__dataclass_fields__", ())]
    else:
        parameters = inspect.signature(found).parameters
        offered = list(parameters)
        by_place = [p.name for p in parameters.values() if p.kind != p.KEYWORD_ONLY]
        assert by_place[: len(wanted)] == wanted[: len(by_place)]
        added = [p for p in parameters.values() if p.name not in wanted]
        assert [p.name for p in added if p.default is p.empty] == []
    assert set(wanted) <= set(offered)


def test_the_released_flags_and_keys_are_all_there():
    commands = get_command(app).commands
    for name, flags in RELEASED["flags"].items():
        assert set(flags) <= {flag for option in commands[name].params for flag in option.opts}
    printed = {
        "check": wcfq.check("phone"),
        "run": wcfq.simulate("phone", engine="exact"),
        "list": wcfq.catalogue(),
    }
    for name, keys in RELEASED["keys"].items():
        assert set(keys) <= set(printed[name].to_dict())
    assert not hasattr(wcfq, "no_such_name")


def test_a_step_keeps_its_released_attributes():
    step = loaded("phone").steps[0]
    assert (step.party, step.sends, step.width) == ("alice", True, 1)
    assert [len(matrix) for matrix in step.dense()] == [2 ** (step.register + 1)] * 2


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
