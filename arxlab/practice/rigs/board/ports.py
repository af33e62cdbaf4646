"""Which serial ports to try."""

import os
import re
from pathlib import Path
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
        found = found or _unlisted(port)
    else:
        # tclab's list goes from the boards that are sold with the lab to any USB device.
        likely = (p for prefix, _ in arduinos for p in ports if p.hardware.startswith(prefix))
        found = list(dict.fromkeys(likely))
    if not found:
        missing = "No USB serial device was found"
        if port:
            fault = "is no serial port" if os.path.exists(port) else "does not exist"
            missing = f"port = {port!r} {fault}"
        raise RigError(
            f"{missing}. The serial ports here are: {', '.join(map(str, ports)) or 'none'}. "
            "Check the USB cable, or give one of them in full as port=."
        )
    return found


def _unlisted(name: str) -> list[Port]:
    """The port of that `name`, if it may exist. pyserial omits some, such as macOS's tty.*."""
    if os.name == "nt":  # only opening it can tell
        return [Port(name, "", "")] if re.fullmatch(r"(?i)COM\d+|\\\\\.\\.+", name) else []
    paths = (os.path.abspath(name), os.path.join("/dev", name))
    return [Port(path, "", "") for path in paths if Path(path).is_char_device()][:1]


def _is_named(device: str, name: str) -> bool:
    """Whether `name` is `device`, with or without its folder, or a link to it."""
    if os.name == "nt":
        return device.upper() == name.upper().removeprefix("\\\\.\\")
    return name == os.path.basename(device) or os.path.realpath(name) == os.path.realpath(device)
