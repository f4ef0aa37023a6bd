"""What a bound or a result assumes, in the words of its notes."""

from wcfq.noise.devices.device import Device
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
_EXACT_NOISE_NOTE = (
    "The bounds hold for honest devices with exactly this noise, and a better device can be easier "
    "to cheat. For a claim about a real device, use --or-better."
)
_EXACT_SCHEDULE_NOTE = (
    "The bounds hold for exactly this calibration and this schedule, which includes the time that "
    "the other party takes. A better device or a quicker cheater can beat them; --or-better covers "
    "both."
)


def assumption_notes(noise: NoiseProfile) -> list[str]:
    """Return the note that says for which devices the bounds hold, if any of them is noisy."""
    if not noise.in_devices:
        return []
    if noise.or_better:
        waits = _WAITS if noise.while_waiting or noise.model is not None else ""
        return [f"{_OR_BETTER_NOTE}{waits}."]
    device = device_of(noise)
    return [_EXACT_SCHEDULE_NOTE if device and device.timing else _EXACT_NOISE_NOTE]


def lacks_noise_data(noise: NoiseProfile) -> bool:
    """Return whether the noise names a device that says nothing about its errors."""
    device = device_of(noise)
    return device is not None and not device.has_noise_data


def device_of(noise: NoiseProfile) -> Device | None:
    """Return the backend or noise model in the noise, if it has one."""
    if noise.model is None:
        return None
    # This loads Qiskit, which other noise does not need.
    from wcfq.noise.devices.loading import load_device

    return load_device(noise.model)
