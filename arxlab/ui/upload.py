"""A button that uploads one file.

Jupyter drops a message of over 10 MiB without a word, so ipywidgets' own `FileUpload` seems to do
nothing with a large file. This one checks the size in the page, and reports it either way.
"""

from dataclasses import dataclass
from typing import Any

import anywidget
import traitlets

MAX_UPLOAD = 10_000_000

_SCRIPT = """
function render({ model, el }) {
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  const button = Object.assign(document.createElement("button"), {
    className: "jupyter-button widget-button arxlab-upload",
    textContent: model.get("label"),
    title: model.get("hint"),
    onclick: () => input.click(),
  });
  button.style.width = "100%";
  input.onchange = async () => {
    const [file] = input.files;
    if (!file) return;
    const content = file.size > model.get("limit") ? [] : [await file.arrayBuffer()];
    model.send({ name: file.name, size: file.size }, undefined, content);
    input.value = ""; // so that the same file, once corrected, can be chosen again
  };
  el.append(button, input);
}
export default { render };
"""


@dataclass(frozen=True, eq=False)
class Uploaded:
    """A file's `name` and `size` in bytes, with its `content` unless it was too large."""

    name: str
    size: int
    content: bytes | None


class Upload(anywidget.AnyWidget):
    """A control whose `value` is the file last chosen, an `Uploaded`, or None.

    Its button has a `label`, and shows a `hint` on hovering.
    """

    _esm = _SCRIPT
    description = ""
    label = traitlets.Unicode().tag(sync=True)
    hint = traitlets.Unicode().tag(sync=True)
    limit = traitlets.Int(MAX_UPLOAD).tag(sync=True)
    value = traitlets.Instance(Uploaded, allow_none=True)

    def __init__(self, label: str = "Upload a log", *, hint: str = "") -> None:
        super().__init__(label=label, hint=hint)
        self.on_msg(self._receive)

    def _receive(self, _widget: object, message: dict[str, Any], buffers: list[Any]) -> None:
        content = None if message["size"] > self.limit else b"".join(buffers)
        self.value = Uploaded(message["name"], message["size"], content)
