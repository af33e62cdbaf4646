"""The widget that puts a drawing on the page. Its other half is link.js and view.js.

Its state is one whole frame and the changes since, so little is sent on a move, and a reloaded page
still shows what was last drawn. plotly.js and the modules in page/ are not part of that state. They
go to a page with its first panel, and a page that still lacks them asks for them.
"""

from __future__ import annotations

import gzip
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import anywidget
import traitlets
from IPython.core.getipython import get_ipython

from arxlab.ui import frames
from arxlab.ui.grid import Figure
from arxlab.ui.theme import INK

_HERE = Path(__file__).parent
LISTENER = (_HERE / "listen.js").read_text(encoding="utf-8")
"""The script that goes before that of any widget which must hear its kernel."""
_STATE = ("whole", "changes", "questions")
_supplied: set[str] = set()
"""The sessions, one for each page, that have been sent the library."""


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
    """Shows one `Drawing` at a time, as wide as the page and in the page's theme.

    `states` gives the `page_states` of the controls that the drawings are made for.
    """

    _esm = LISTENER + "".join(
        (_HERE / name).read_text(encoding="utf-8") for name in ("link.js", "view.js")
    )
    _css = (_HERE / "view.css").read_text(encoding="utf-8")
    whole = traitlets.Unicode("{}").tag(sync=True)
    changes = traitlets.Unicode("[]").tag(sync=True)
    questions = traitlets.Unicode("[]").tag(sync=True)

    def __init__(self, states: Callable[[], Mapping[str, Any]] = dict) -> None:
        super().__init__()
        self.serial, self._states = 0, states
        self._whole: dict[str, Any] = {}
        self._frame: dict[str, Any] = {}
        self.on_msg(self._answer)

    @property
    def frame(self) -> str:
        """All that is on show, as JSON."""
        return json.dumps(self._frame)

    def put(
        self,
        drawing: Drawing,
        settings: str = "",
        refused: bool = False,
        *,
        title: str = "",
        controls: Sequence[Mapping[str, Any]] = (),
    ) -> None:
        """Show `drawing`, made with these `settings`. If `refused`, its caption is a warning.

        `title` names a saved figure, and `controls` describes the panel's controls to the page.
        """
        frame = dict(
            serial=self.serial + 1,
            figure=drawing.figure and frames.for_page(drawing.figure),
            ink=INK,
            caption=drawing.caption,
            table=frames.jsonable(drawing.table),
            downloads=dict(drawing.downloads),
            settings=settings,
            refused=refused,
            title=title,
            controls=list(controls),
            states=self._states(),
        )
        since_whole, since_last = (
            json.dumps(frames.changes(old, frame)) for old in (self._whole, self._frame)
        )
        # The changes pile up. Once most of them are old news, a whole frame is the better start.
        if not self._whole or len(since_whole) > 2 * len(since_last) + 2000:
            with self.hold_sync():
                self.whole, self.changes, self._whole = json.dumps(frame), "[]", frame
        else:
            self.changes = since_whole
        self.serial, self._frame = self.serial + 1, frame

    def supply_page(self) -> None:
        """Send the library to the page that runs the present cell, unless it was sent before.

        The page could ask for it, but its request would wait until all later cells have run.
        """
        request = getattr(get_ipython(), "parent_header", None) or {}
        # Tools that run a notebook without a page allow no typed input.
        if not request.get("content", {}).get("allow_stdin") or self.comm is None:
            return
        if (session := request["header"]["session"]) not in _supplied:
            _supplied.add(session)
            # An update waits in the page's model. A custom message would come too early.
            parts = list(library())
            paths = [["library", index] for index in range(len(parts))]
            state = dict(library=[None] * len(parts))
            self.comm.send(dict(method="update", state=state, buffer_paths=paths), buffers=parts)

    def _answer(self, _widget: object, message: Any, _buffers: object) -> None:
        match message:
            case "plotly":
                self.send("plotly", list(library()))
            case {"call": call, **others}:
                serial = others.get("serial")
                answer: dict[str, Any] = dict(answer=call, states=self._states())
                if serial != self.serial:
                    answer["state"] = {name: getattr(self, name) for name in _STATE}
                self.send(answer)


@cache
def library() -> tuple[bytes, ...]:
    """plotly.js, compressed, and then each module of page/."""
    from plotly.offline import get_plotlyjs

    modules = (path.read_bytes() for path in sorted(_HERE.glob("page/*.js")))
    return gzip.compress(get_plotlyjs().encode(), compresslevel=3), *modules
