"""The static site, and the lecture app."""

import pytest
from playwright.sync_api import expect

from arxlab.commands import labs_folder
from tools import site
from tools.browser import LiveLab, serve

# TeX that MathJax has passed over, outside code and what it has typeset.
LEFTOVER_TEX = r"""() => {
    const text = document.querySelector("main").cloneNode(true);
    text.querySelectorAll("pre, code, mjx-container, .output_wrapper").forEach(e => e.remove());
    return text.textContent.match(/.{0,30}(\$|\\[a-z]{2,}).{0,30}/g) ?? [];
}"""


def test_the_site_shows_figures_and_equations_offline(browser, tmp_path):
    pages = site.build(tmp_path)
    assert len(pages) == len(list(labs_folder().glob("*.ipynb")))
    with browser.new_context(offline=True) as context:
        page, failures = context.new_page(), []
        page.on("requestfailed", lambda request: failures.append(request.url))
        page.on("pageerror", lambda error: failures.append(str(error)))
        for path in [tmp_path / "index.html", *pages]:
            page.goto(path.as_uri())
            page.evaluate("async () => { await MathJax.startup.promise; }")
            assert page.locator("mjx-container svg").count() > 0, path.name
            assert page.locator("[data-mjx-error], mjx-container [fill=red]").count() == 0, (
                path.name
            )
            assert page.evaluate(LEFTOVER_TEX) == [], path.name
            widths = page.locator("img").evaluate_all("all => all.map(img => img.naturalWidth)")
            assert min(widths) > 0, path.name
            links = page.locator("a").evaluate_all("all => all.map(a => a.getAttribute('href'))")
            for link in links:
                if not link.startswith(("#", "https:")):
                    assert (tmp_path / link.partition("#")[0]).exists(), (path.name, link)
        assert failures == []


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
