"""The verdict of the standalone checker, :mod:`wcfq.verify`, as a result like the others."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from wcfq import verify as checker
from wcfq.circuits.party import PerParty
from wcfq.core.errors import InputError, require_type
from wcfq.core.files import PathLike
from wcfq.core.table import Displayed


@dataclass(frozen=True, repr=False)
class Verification(Displayed):
    """What :func:`verify_proof` found. It prints as the checker does.

    Attributes:
        verified: whether the proof holds.
        bound: the proved upper bounds on each cheater's mean score, or None if it fails. Unless
            there is a ``loss``, that score is the chance of winning.
        claim: the bounds that the file claims. The proved ones are at most these.
        strong: whether each bound holds for both values of the coin.
        loss: what a cheater scores if it loses but is not caught. A win scores 1, and an abort 0.
        failure: where the proof fails and by how much, or None.
        sha256: the digest of the circuit's text.
        turns: the number of turns, of both parties together.
        honest: a proved interval for the chance of each ending of an honest run: ``alice`` (both
            results are 0), ``bob`` (both are 1), ``disagree`` and ``abort``.

    The last three are None if the proof fails before the checker gets to them.
    """

    verified: bool
    bound: PerParty[float] | None
    claim: PerParty[float]
    strong: bool
    loss: PerParty[float]
    failure: str | None
    sha256: str | None
    turns: int | None
    honest: Mapping[str, Sequence[float]] | None

    @classmethod
    def from_verdict(cls, verdict: Mapping[str, Any]) -> "Verification":
        """Return the result for the dictionary that the checker gives."""
        fields = dict(verdict)
        for key in ("bound", "claim", "loss"):
            if fields[key] is not None:
                fields[key] = PerParty(**fields[key])
        return cls(**fields)

    def to_dict(self) -> dict[str, Any]:
        """Return what ``wcfq verify --json`` prints."""
        return asdict(self)

    def _parts(self) -> Sequence[str]:
        return [checker.describe(self.to_dict())]

    def _repr_html_(self) -> str:
        return (
            f'<div style="white-space: pre; font-family: monospace">{super()._repr_html_()}</div>'
        )


def verify_proof(path: PathLike) -> Verification:
    """Check a proof file that :func:`write_proof`, or anybody else, has written.

    Args:
        path: the proof file.

    Returns:
        A :class:`Verification`. If the proof fails, ``verified`` is false; that is not an error.

    Raises:
        InputError: the file is malformed, or beyond the checker's limits.
    """
    require_type(path, str | os.PathLike, "a path")
    try:
        return Verification.from_verdict(checker.verify_file(os.fspath(path)))
    except checker.Unreadable as error:
        raise InputError(f"{path}: {error}") from None
