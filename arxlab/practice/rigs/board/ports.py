"""Which serial ports to try."""

import os
from typing import NamedTuple

from serial.tools import list_ports
from tclab.tclab import arduinos

from arxlab.practice.rigs.board import RigError


class Port(NamedTuple):
    """A serial port, as pyserial lists it."""

    device: str
    description: str
    hardware: str

    def __str__(self) -> str:
        named = self.description not in ("", "n/a")
        return f"{self.device} ({self.description})" if named else self.device


def candidates(port: str) -> list[Port]:
    """Exactly the `port` named, or for "" every USB serial device, the likeliest first."""
    ports = sorted(Port(*listed) for listed in list_ports.comports())
    if port:
        found = [listed for listed in ports if _is_named(listed.device, port)][:1]
    else:
        # tclab's list goes from the boards that are sold with the lab to any USB device.
        likely = (p for prefix, _ in arduinos for p in ports if p.hardware.startswith(prefix))
        found = list(dict.fromkeys(likely))
    if not found:
        missing = f"port = {port!r} does not exist" if port else "No USB serial device was found"
        raise RigError(
            f"{missing}. The serial ports here are: {', '.join(map(str, ports)) or 'none'}. "
            "Check the USB cable, or give one of them in full as port=."
        )
    return found


def _is_named(device: str, name: str) -> bool:
    """Whether `name` is `device`, with or without its folder, or a link to it."""
    if os.name == "nt":
        return device.upper() == name.upper().removeprefix("\\\\.\\")
    return name == os.path.basename(device) or os.path.realpath(name) == os.path.realpath(device)
