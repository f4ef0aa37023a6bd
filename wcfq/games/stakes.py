"""What a game is played for, which its first frame says."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from wcfq.core.errors import InputError, InvalidError, require_type
from wcfq.core.numbers import Number, parse_number, show_decimal, show_number

_Point = tuple[Fraction, Fraction]
_ONE, _HALF = Fraction(1), Fraction(1, 2)
_ROUNDING = Fraction(2, 1000)


@dataclass(frozen=True)
class Stakes:
    """What a coin flip is played for. A win scores 1, and being caught scores 0.

    The final point of a game bounds the mean scores of a cheating Bob and a cheating Alice.

    Args:
        alice_wins: the chance that Alice wins an honest run, above 0 and below 1.
        alice_loss: what Alice scores if she loses without being caught, from 0 to below 1.
        bob_loss: the same for Bob.
        strong: whether the flip is the middle part of a strong coin. A winning Bob then repeats
            Alice's bit with chance ``alice_loss``, and ``bob_loss`` must be 0.

    Raises:
        InputError: a number is out of its range.

    Attributes:
        alice_wins: that argument, as a fraction.
        alice_loss: likewise.
        bob_loss: likewise.
        strong: that argument.

    >>> Stakes.with_penalty(1).alice_loss, Stakes.with_penalty(1).penalty, Stakes().penalty
    (Fraction(1, 2), Fraction(1, 1), Fraction(0, 1))
    """

    alice_wins: Fraction = _HALF
    alice_loss: Fraction = Fraction(0)
    bob_loss: Fraction = Fraction(0)
    strong: bool = False

    def __post_init__(self) -> None:
        for name in ("alice_wins", "alice_loss", "bob_loss"):
            object.__setattr__(self, name, parse_number(getattr(self, name), name))
        require_type(self.strong, bool, "True or False for strong")
        if not 0 < self.alice_wins < 1:
            raise InputError(
                "the chance that Alice wins must be above 0 and below 1, "
                f"got {show_number(self.alice_wins)}"
            )
        for loss in self.losses:
            if not 0 <= loss < 1:
                raise InputError(
                    f"the score for a loss must be from 0 to below 1, got {show_number(loss)}"
                )
        if self.strong and self.bob_loss:
            raise InputError(
                f"in a strong coin Bob scores 0 for a loss, not {show_number(self.bob_loss)}"
            )

    @classmethod
    def with_penalty(cls, penalty: Number, alice_wins: Number = _HALF) -> "Stakes":
        """Return the stakes "win 1, lose 0, caught −Λ", scaled to 1, Λ/(1 + Λ) and 0."""
        cost = parse_number(penalty, "penalty")
        if cost < 0:
            raise InputError(f"a penalty must not be negative, got {show_number(cost)}")
        return cls(parse_number(alice_wins, "alice_wins"), cost / (1 + cost), cost / (1 + cost))

    @classmethod
    def of_frame(cls, frame: Mapping[_Point, Fraction], strong: bool = False) -> "Stakes":
        """Return the stakes of the first frame z[c_B, 1] + (1 − z)[1, c_A]; refuse any other."""
        match sorted(frame.items()):
            case [((bob_loss, 1), z), ((1, alice_loss), rest)] if (
                z + rest == 1 and 0 < z < 1 and max(alice_loss, bob_loss) < 1
            ):
                return cls(z, alice_loss, bob_loss, strong)
        raise InvalidError(
            "frame 1 must be the points [0, 1] and [1, 0], each of weight 1/2, or for other stakes "
            "[c_B, 1] and [1, c_A], with c_A and c_B below 1 and weights that add up to 1"
        )

    @classmethod
    def of_rounded_frame(cls, frame: Mapping[_Point, Fraction], strong: bool = False) -> "Stakes":
        """Return the stakes of a first frame whose weights add up to 1 only to three decimals."""
        missing = 1 - sum(frame.values(), Fraction(0))
        if len(frame) == 2 and abs(missing) <= _ROUNDING:
            frame = {point: weight + missing / 2 for point, weight in frame.items()}
        return cls.of_frame(frame, strong)

    @property
    def losses(self) -> _Point:
        """Bob's and Alice's score for an honest loss, in the order of a point's coordinates."""
        return self.bob_loss, self.alice_loss

    @property
    def chances(self) -> _Point:
        """Bob's and Alice's chance of winning an honest flip."""
        return 1 - self.alice_wins, self.alice_wins

    @property
    def penalty(self) -> Fraction | None:
        """The cheat penalty Λ, or None if the parties have none in common."""
        if self.strong or self.alice_loss != self.bob_loss:
            return None
        return self.alice_loss / (1 - self.alice_loss)

    @property
    def first_frame(self) -> dict[_Point, Fraction]:
        """The point where Alice wins, and then the one where Bob does."""
        return {(self.bob_loss, _ONE): self.alice_wins, (_ONE, self.alice_loss): self.chances[0]}

    def scores(self, final_point: _Point) -> _Point:
        """Return Bob's and Alice's bound from a game's final point, in the units that are quoted.

        For a weak flip a win counts 1 and an honest loss 0, so a coordinate v with the loss c
        gives (v − c)/(1 − c). For a strong coin it is the chance of forcing the value that is
        easier to force.
        """
        x, y = final_point
        if self.strong:
            return (1 + x) / 2, max(y, 1 - self.alice_loss)
        bob, alice = ((v - c) / (1 - c) for v, c in zip(final_point, self.losses, strict=True))
        return bob, alice

    def bias(self, final_point: _Point) -> Fraction:
        """Return the most that either party's score lies above that of an honest party."""
        honest = (_HALF, _HALF) if self.strong else self.chances
        return max(s - fair for s, fair in zip(self.scores(final_point), honest, strict=True))

    def __str__(self) -> str:
        return self.describe(show_decimal)

    def describe(self, show: Callable[[Fraction], str]) -> str:
        """Return the stakes in words, with each number written by ``show``."""
        if self.strong:
            return "a strong coin"
        parts = []
        if self.alice_wins != _HALF:
            parts.append(f"Alice wins with chance {show(self.alice_wins)}")
        if self.penalty is None:
            bob, alice = map(show, self.losses)
            parts.append(f"a loss scores {alice} for Alice and {bob} for Bob")
        elif self.penalty:
            parts.append(f"cheat penalty {show(self.penalty)}")
        return ", ".join(parts) or "a fair weak coin"


FAIR = Stakes()
