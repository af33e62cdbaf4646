"""The lecture app."""

import nbformat
import pytest
from nbformat import v4
from playwright.sync_api import expect

from tests.browser.test_panels import ASKING, ENDLESS
from tools.browser import TIMEOUT_MS, LivePanel, serve


def test_the_app_shows_live_panels_one_to_a_screen_in_large_type_and_no_code(browser, tmp_path):
    pytest.importorskip("voila")
    (tmp_path / "beside.txt").touch()
    cells = ["open('beside.txt'); print('printed')", ASKING, "1 / 0", ENDLESS]
    nbformat.write(v4.new_notebook(cells=list(map(v4.new_code_cell, cells))), tmp_path / "my.ipynb")
    hall = dict(width=1920, height=1080)
    with (
        serve(["app", str(tmp_path / "my.ipynb")]) as address,
        browser.new_page(viewport=hall) as page,
    ):
        page.set_default_timeout(TIMEOUT_MS)
        for path in "", "panels":
            page.goto(address.partition("?")[0] + path)
            assert "/login" in page.url
        page.goto(address)
        frame = page.frame_locator("iframe")
        screen = frame.locator(".jp-OutputArea-child:visible")
        panel = LivePanel(screen.locator(".arxlab-panel"))
        expect(page.locator("nav button")).to_have_count(3)
        expect(panel.view).to_have_attribute("data-serial", "1")
        assert panel.caption.bounding_box()["height"] > 30  # pixels of the screen, for one line
        assert not any(word in frame.locator("body").inner_text() for word in ("import", "printed"))

        # A slider with the focus keeps the arrow keys, but not a presenter's remote.
        assert panel.move(panel.slider("Start"), "ArrowRight")
        assert panel.data() == [[[0, 1], [2, 10], None]]
        page.keyboard.press("PageDown")
        expect(screen).to_contain_text("ZeroDivisionError")
        page.keyboard.press("ArrowRight")
        expect(panel.caption).to_contain_text("Press “Run”")
        expect(panel.view).to_have_attribute("data-serial", "1")
        panel.button.click()
        expect(panel.notice).to_contain_text("Computing")
        panel.notice.get_by_role("button", name="Stop").click()
        expect(panel.caption).to_contain_text("Interrupted")
