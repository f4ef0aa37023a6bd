"""Alice and Bob."""

from dataclasses import dataclass
from typing import Generic, Literal, TypeAlias, TypeVar

from wcfq.core.errors import InputError, quoted

Party: TypeAlias = Literal["alice", "bob"]
# What a cheater scores when the honest party passes every check and outputs 0, and 1.
Payoff: TypeAlias = tuple[float, float]

# A party's place here is the bit that makes it the winner, and the axis along which it moves.
PARTIES: tuple[Party, Party] = ("alice", "bob")
MESSAGE_REGISTER = "msg"
CHECK_REGISTER = "check"
OUTPUT_REGISTERS = {"alice": "out_a", "bob": "out_b"}


T = TypeVar("T")


@dataclass(frozen=True)
class PerParty(Generic[T]):
    """One value for Alice and one for Bob; also indexed by name."""

    alice: T
    bob: T

    def __getitem__(self, party: str) -> T:
        return {"alice": self.alice, "bob": self.bob}[party]


@dataclass(frozen=True)
class Holder:
    """The party that acts, and the sizes of M and, if that is fixed, of its own register."""

    party: Party
    message: int
    private: int | None = None


def parse_party(name: object) -> Party:
    """Read "alice" or "bob", in any letter case."""
    for party in PARTIES:
        if isinstance(name, str) and name.strip().lower() == party:
            return party
    raise InputError(f"unknown party {quoted(name)}; choose alice or bob")


def other(party: Party) -> Party:
    """Return the party's opponent."""
    return "bob" if party == "alice" else "alice"


def winning_bit(party: Party) -> int:
    """Return the value of the coin with which the party wins: 0 for Alice, and 1 for Bob."""
    return PARTIES.index(party)
