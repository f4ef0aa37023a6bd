"""Write the proof file that :mod:`wcfq.verify` checks. docs/reference/proofs.md has the format."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from scipy import sparse

from wcfq import verify as checker
from wcfq.bounds.game_certificate import game_duals
from wcfq.bounds.sdp import ideal_branches, ideal_proposal
from wcfq.circuits.party import PARTIES, Party, PerParty
from wcfq.core import limits
from wcfq.core.errors import InputError, InvalidError, TooLargeError
from wcfq.core.files import PathLike, require_writable, write_atomically
from wcfq.protocols.loading import Source, load
from wcfq.protocols.protocol import Protocol
from wcfq.results.export import export_qasm
from wcfq.results.verification import Verification

# Claims have nine decimals.
_CLAIM_SCALE = 10**9


def write_proof(protocol: Source, path: PathLike) -> Verification:
    """Write a proof of the protocol's bounds without noise, for :func:`verify_proof` to check.

    The file has the circuit in OpenQASM 2, the claimed bounds, and the duals that :func:`check`
    uses. It is written only once the checker has accepted it.

    Args:
        protocol: anything that :func:`load` takes.
        path: the JSON file to write.

    Returns:
        The checker's :class:`Verification` of that file.

    Raises:
        InputError: the protocol cannot be read, or the file cannot be written.
        TooLargeError: the protocol is too long to export, or beyond the checker's limits.
        InvalidError: nothing can be proved, as for a protocol whose honest runs always abort.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     proof = write_proof("spekkens-rudolph", pathlib.Path(folder, "proof.json"))
    >>> proof.verified, round(proof.claim.bob, 6)
    (True, 0.707107)
    """
    require_writable(path)
    loaded = load(protocol)
    refusal = f"no proof can be written for {loaded.name}"
    if loaded.is_long:
        raise TooLargeError(
            f"{refusal}: a proof holds every gate, and with {loaded.messages:,} messages this "
            f"ladder is certified move by move, as is any of over {limits.UNROLLED_POINTS:,} points"
        )
    proof = _proof_without_claims(loaded)
    # The claims will take a few more digits.
    size = len(_as_text(proof)) + 100
    limits.require_at_most(size, checker.MAX_BYTES, f"{refusal}: bytes in the proof")
    try:
        verdict = checker.verify(proof)
    except checker.Unreadable as error:
        raise InputError(f"{refusal}: {error}") from None
    if not verdict["verified"]:
        raise InvalidError(f"{refusal}: {verdict['failure']}")
    for party in PARTIES:
        proof["bound"][party] = _claimed_bound(proof, party, verdict["bound"][party])
        low, high = verdict["honest"][party]
        least = math.floor((low - (high - low)) * _CLAIM_SCALE) / _CLAIM_SCALE
        proof["honest"][party] = max(least, 0.0)
    write_atomically(path, _as_text(proof))
    return replace(Verification.from_verdict(verdict), claim=PerParty(**proof["bound"]))


def _proof_without_claims(protocol: Protocol) -> dict[str, Any]:
    """Return the proof with claims that always hold, so that the checker says what it shows."""
    return {
        "version": 1,
        "bound": dict.fromkeys(PARTIES, 1.0),
        "strong": protocol.stakes.strong,
        "loss": {party: protocol.loss(party) for party in PARTIES},
        "honest": dict.fromkeys(PARTIES, 0.0),
        "circuit": export_qasm(protocol, format="qasm2"),
        "duals": {
            f"{cheater}_{target}": _chain(protocol, cheater, target)
            for cheater in PARTIES
            for target in protocol.targets(cheater)
        },
    }


def _chain(protocol: Protocol, cheater: Party, target: int) -> dict[str, Any]:
    """Return the first dual, and the basis and the dual after each honest turn but the last."""
    if protocol.construction:
        first, *duals = game_duals(protocol, cheater, target)
    else:
        first, *duals = ideal_proposal(protocol, cheater, target)[1].clean
    stages = []
    for branch, dual in zip(ideal_branches(protocol, cheater, target)[:-1], duals, strict=True):
        # Averaging makes the diagonal exactly real.
        upper = sparse.triu((dual + dual.conj().T) / 2)
        basis = _entries(branch.basis)
        stages.append({"size": branch.after, "basis": basis, "dual": _entries(upper)})
    return {"start": max(float(first[0, 0].real), 0.0), "stages": stages}


def _entries(matrix: sparse.sparray) -> list[Sequence[float]]:
    """Return [row, column, real part, imaginary part] for each entry that is not zero."""
    entries = sparse.coo_array(matrix)
    entries.sum_duplicates()
    triples = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    return [[row, column, value.real, value.imag or 0] for row, column, value in triples if value]


def _claimed_bound(proof: dict[str, Any], cheater: Party, proved: float) -> float:
    """Return a claim just above what was proved here, since another machine rounds otherwise."""
    start = max(chain["start"] for name, chain in proof["duals"].items() if cheater in name)
    room = max(min(proved - start, 1e-7), 0.0) + 1e-11
    return min(math.ceil((proved + room) * _CLAIM_SCALE) / _CLAIM_SCALE, 1.0)


def _as_text(proof: dict[str, Any]) -> str:
    """Return JSON with a line for each key and each stage, so that the claims can be read."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in proof.items()]
    lines[-1] = lines[-1].replace('{"size":', '\n{"size":').replace(" \n", "\n")
    return "{\n" + ",\n".join(lines) + "\n}\n"
