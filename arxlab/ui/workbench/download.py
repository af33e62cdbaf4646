"""A button that saves a file which is too large to send with every drawing."""

from collections.abc import Callable
from uuid import uuid4

import anywidget
import traitlets

from arxlab.ui.view import LISTENER

_SCRIPT = """
function render({ model, el }) {
  const button = Object.assign(document.createElement("button"), {
    className: "jupyter-button widget-button mod-primary",
    textContent: model.get("label"),
  });
  let asked = false; // only the page that was clicked saves the file
  button.onclick = () => {
    if (!asked) model.send("file");
    asked = true;
  };
  el.append(button);
  return listen(model, ({ name }, buffers) => {
    if (asked && buffers?.length) {
      const href = URL.createObjectURL(new Blob(buffers, { type: "application/octet-stream" }));
      Object.assign(document.createElement("a"), { href, download: name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    }
    asked = false;
  });
}
export default { render };
"""


class Download(anywidget.AnyWidget):
    """A button with this `label`. A click saves the text that `make` returns under this `name`."""

    _esm = LISTENER + _SCRIPT
    key = traitlets.Unicode().tag(sync=True)
    label = traitlets.Unicode().tag(sync=True)

    def __init__(self, label: str, name: str, make: Callable[[], str]) -> None:
        super().__init__(label=label, key=uuid4().hex)
        self._name, self._make = name, make
        self.on_msg(self._answer)

    def _answer(self, _widget: object, _message: object, _buffers: object) -> None:
        content = []
        try:
            content.append(self._make().encode())
        finally:
            # Even an empty answer frees the button.
            self.send(dict(key=self.key, name=self._name), content)
