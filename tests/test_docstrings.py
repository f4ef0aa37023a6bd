import inspect
import re

import pytest

import wcfq

PUBLIC = [getattr(wcfq, name) for name in wcfq.__all__]
FUNCTIONS = [thing for thing in PUBLIC if not inspect.isclass(thing)]
CONSTRUCTED = [wcfq.Game, wcfq.Move, wcfq.Stakes, wcfq.TimeIndependentGame]


def entries(thing, title):
    """The names that a section of the docstring explains."""
    section = re.search(rf"^{title}:\n((?: .*\n?)+)", inspect.getdoc(thing), re.MULTILINE)
    return re.findall(r"^    (\w+): \S", section[1], re.MULTILINE) if section else []


def misdocumented_arguments(thing):
    """The arguments that the docstring leaves out, and those that it invents."""
    return set(inspect.signature(thing).parameters) ^ set(entries(thing, "Args"))


@pytest.mark.parametrize("thing", FUNCTIONS + CONSTRUCTED, ids=lambda thing: thing.__name__)
def test_every_argument_is_documented(thing):
    assert misdocumented_arguments(thing) == set()


def test_a_missing_or_stale_argument_is_noticed():
    def toss(coin, shots):
        """Toss a coin.

        Args:
            coin: which one.
            times: how often.
        """

    assert misdocumented_arguments(toss) == {"shots", "times"}


def test_every_result_is_documented():
    returning = [f for f in FUNCTIONS if inspect.signature(f).return_annotation is not None]
    silent = [f for f in returning if not re.search(r"^ *(Returns|Yields):$", f.__doc__, re.M)]
    assert silent == []


def test_the_errors_are_documented_by_their_public_names():
    raised = {thing.__name__: entries(thing, "Raises") for thing in FUNCTIONS + CONSTRUCTED}
    silent = {name for name, errors in raised.items() if not errors}
    assert silent == {"add_legend", "add_panels", "catalogue"}
    for errors in raised.values():
        assert all(issubclass(getattr(wcfq, error), wcfq.WcfqError) for error in errors)
