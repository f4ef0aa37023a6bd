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
_LIFETIMES = ". T1 and T2 may be longer"
_WAITS = ". Each wait may be shorter, but a cheater must not be given more time"
_MODEL_NOTE = (
    "A noise model does not say what causes an operation's error. The bounds cover the same error "
    "acting less often, but not another mix of its causes, as with a longer T1 and the same T2."
)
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
    """Return the notes that say for which devices the bounds hold, if any of them is noisy."""
    if not noise.in_devices:
        return []
    device = device_of(noise)
    has_schedule = device is not None and device.timing is not None
    if not noise.or_better:
        return [_EXACT_SCHEDULE_NOTE if has_schedule else _EXACT_NOISE_NOTE]
    has_waits = has_schedule or bool(noise.while_waiting)
    if device is None or _is_calibrated(device):
        return [f"{_OR_BETTER_NOTE}{_LIFETIMES + _WAITS if has_waits else ''}."]
    return [f"{_OR_BETTER_NOTE}{_WAITS if has_waits else ''}.", _MODEL_NOTE]


def _is_calibrated(device: Device) -> bool:
    """Return whether its errors are made from error rates and lifetimes, and not given whole."""
    from wcfq.noise.devices.target_device import TargetDevice

    return isinstance(device, TargetDevice)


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
