"""The lecture app."""

import pytest
from playwright.sync_api import expect

from tools.browser import LiveLab, serve


def test_the_app_shows_a_live_panel_and_no_code(browser):
    pytest.importorskip("voila")
    with serve(["app"]) as address, browser.new_page() as page:
        page.goto(address.partition("?")[0])
        assert "/login" in page.url
        app = LiveLab(page)
        page.goto(address)
        (panel,) = app.panels(1)
        before = panel.data()
        assert panel.move(panel.slider("γ"), "ArrowRight")
        assert panel.data() != before
        expect(page.locator("body")).not_to_contain_text("import", use_inner_text=True)
        expect(panel.notice).to_have_count(0)
