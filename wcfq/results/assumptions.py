"""What a bound or a result assumes, in the words of its notes."""

from wcfq.noise.specs import NoiseProfile

CLAIM_NOTE = (
    "A party whose check fails claims the win, and the other carries on. A run then fails only if "
    "the results differ, or if a message is lost."
)
_OR_BETTER_NOTE = (
    "The bounds hold for every device that runs these gates with at most this noise: each error, "
    "and each direction of each readout error, may have any strength from 0 to the given one"
)
_WAITS = ", T1 and T2 may be longer, and each wait shorter. A cheater must not be given more time"


def assumption_notes(noise: NoiseProfile) -> list[str]:
    """Return the note that says for which devices the bounds hold, if any of them is noisy."""
    if not (noise.in_devices and noise.or_better):
        return []
    waits = _WAITS if noise.while_waiting or noise.model is not None else ""
    return [f"{_OR_BETTER_NOTE}{waits}."]
