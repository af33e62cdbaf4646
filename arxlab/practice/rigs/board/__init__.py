"""The serial line to the Temperature Control Lab's board, kept by a process of its own.

The firmware has no time-out: a heater stays as it was last set. So the port belongs to the
`keeper`, a small process that outlives whatever ends the experiment, and turns the heaters off.
`link` starts it and talks to it. Nothing here imports NumPy, so that it starts at once.
"""


class RigError(OSError, ValueError):
    """The rig could not be reached, or had to stop. Every sample taken is kept."""


class TooHotError(RigError):
    """A sensor passed the temperature limit, and the heaters were turned off."""


def require_cool(temperatures: tuple[float, float], limit: float) -> None:
    """Raise `TooHotError` if either of the `temperatures` is over `limit`."""
    for number, temperature in enumerate(temperatures, 1):
        if temperature > limit:
            raise TooHotError(
                f"T{number} reached {temperature:.1f} °C, over the limit of {limit:g} °C, so the "
                "run has stopped with the heaters off. Let the rig cool, then go on with less "
                "power or a higher max_temperature."
            )
