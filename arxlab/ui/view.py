"""The widget that puts a drawing on the page. Its other half is view.js.

Its whole state is one JSON frame, so a reloaded page shows what was last drawn. plotly.js is not
part of that state: a page that lacks it asks once, and gets the installed plotly's copy.
"""

import base64
import gzip
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import traitlets

from arxlab.ui.grid import Figure
from arxlab.ui.theme import INK

_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Drawing:
    """What a panel shows. All but the figure is plain text, and is never read as HTML.

    `figure` is the plot, if any, and `caption` says what to see in it. `table` holds rows of text,
    the header first. `downloads` maps file names to the text that a link of that name saves.
    """

    figure: Figure | None = None
    caption: str = ""
    table: Sequence[Sequence[str]] = ()
    downloads: Mapping[str, str] = field(default_factory=dict)


class View(anywidget.AnyWidget):
    """Shows one `Drawing` at a time, as wide as the page and in the page's theme."""

    _esm = (_HERE / "view.js").read_text(encoding="utf-8")
    _css = (_HERE / "view.css").read_text(encoding="utf-8")
    frame = traitlets.Unicode("{}").tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self._serial = 0
        self.on_msg(self._send_plotly)

    def put(self, drawing: Drawing, settings: str = "", refused: bool = False) -> None:
        """Show `drawing`, made with these `settings`. If `refused`, its caption is a warning."""
        self._serial += 1
        figure = drawing.figure and dict(
            data=jsonable(drawing.figure["data"], pack=True),
            layout=jsonable(drawing.figure["layout"]),
        )
        self.frame = json.dumps(
            dict(
                serial=self._serial,
                figure=figure,
                ink=INK,
                caption=drawing.caption,
                table=jsonable(drawing.table),
                downloads=dict(drawing.downloads),
                settings=settings,
                refused=refused,
            )
        )

    def _send_plotly(self, _widget: object, message: object, _buffers: object) -> None:
        if message == "plotly":
            self.send("plotly", [_zipped_plotly()])


def jsonable(value: Any, pack: bool = False) -> Any:
    """`value` in JSON's own types, with NaN and infinity as null, which plotly leaves undrawn.

    With `pack`, long arrays become plotly's base64 typed arrays, which are quicker at both ends.
    """
    if isinstance(value, Mapping):
        return {key: jsonable(item, pack) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [jsonable(item, pack) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if not hasattr(value, "__array__"):
        return value
    array = np.asarray(value)
    if pack and array.dtype.kind in "fiu" and array.size > 64:
        data = base64.b64encode(array.astype("<f8").tobytes()).decode()
        return dict(dtype="f8", bdata=data, shape=",".join(map(str, array.shape)))
    return jsonable(array.tolist())


@cache
def _zipped_plotly() -> bytes:
    from plotly.offline import get_plotlyjs

    return gzip.compress(get_plotlyjs().encode(), compresslevel=3)
