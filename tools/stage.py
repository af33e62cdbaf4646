"""Shows frames with the panels' own scripts, in a bare page that has no Jupyter and no kernel."""

import gzip
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from playwright.sync_api import Browser, Page

from arxlab.ui.view import View, library
from tools.browser import TIMEOUT_MS, LivePanel

_PAGE = """<!doctype html><meta charset="utf-8"><style>{css}
body {{ margin: 0; font-family: system-ui, sans-serif; }}
header {{ padding: 8px 16px 4px; color: #222; font-size: 15px; font-weight: 600; }}
header small {{ display: block; color: #666; font-size: 12px; font-weight: 400; }}
header:has(> span:empty), .arxlab-tools {{ display: none; }}
</style><div class="arxlab-panel" style="background: white">
<header><span></span><small></small></header><div id="view"></div></div>"""

_START = """async ([view, modules]) => {
    const load = text => import(URL.createObjectURL(new Blob([text], {type: "text/javascript"})));
    const parts = await Promise.all(modules.map(load));
    window.arxlabLibrary = Object.assign({Plotly, ready: true, loading: true}, ...parts);
    const state = {whole: "{}", changes: "[]", questions: "[]"}, listeners = {};
    const model = {get: name => state[name], on: (name, call) => (listeners[name] = call)};
    model.stored = true;
    (await load(view)).default.render({model, el: document.getElementById("view")});
    window.put = (whole, title, settings) => {
        document.querySelector("header span").textContent = title;
        document.querySelector("header small").textContent = settings;
        state.whole = whole;
        listeners["change:whole"]();
    };
}"""
_DRAWN = """serial => document.querySelector(".arxlab-view").dataset.serial == serial
    || document.querySelector(".arxlab-refused")"""


class Stage:
    """A `page` with one `panel`, which has a title and its settings in place of controls."""

    def __init__(self, page: Page) -> None:
        self.page, self._serial = page, 0
        plotly, *modules = library()
        page.set_default_timeout(TIMEOUT_MS)
        page.set_content(_PAGE.format(css=View._css))
        page.add_script_tag(content=gzip.decompress(plotly).decode())
        page.evaluate(_START, [View._esm, [module.decode() for module in modules]])
        self.panel = LivePanel(page.locator(".arxlab-panel"))

    def show(self, frame: Mapping[str, Any]) -> None:
        """Draw a `frame` of a `View`, and wait for it."""
        self._serial += 1
        whole = json.dumps({**frame, "serial": self._serial})
        self.page.evaluate("all => put(...all)", [whole, frame["title"], frame["settings"]])
        self.page.wait_for_function(_DRAWN, arg=self._serial)
        if (refusal := self.page.locator(".arxlab-refused")).count():
            raise ValueError(refusal.inner_text())


@contextmanager
def stage(browser: Browser, width: int = 900, scale: float = 1) -> Iterator[Stage]:
    """A `Stage` of this `width`, with `scale` device pixels to each of the page's."""
    with browser.new_page(
        viewport={"width": width, "height": 1200}, device_scale_factor=scale
    ) as page:
        yield Stage(page)
