"""The report of a plan, in a browser without a network."""

import re
import xml.etree.ElementTree as xml
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

import arxlab as ax
from arxlab.practice import Record, fit_record, next_experiment, try_model, validate
from arxlab.ui.report import report

VALVE, LEVEL = "</script><b>x</b>", "<img src=a> $h$ °C"


@pytest.fixture(scope="module")
def parts():
    u = np.random.default_rng(0).choice([-1.0, 1.0], 120)
    y = ax.ARX(0.8, 0.5, 0.01).simulate(u, 1)
    record = Record(u, y, (VALVE,), (LEVEL,), dt=2, notes=("<i>a remark</i>",))
    fit = fit_record(record, 1, 1)
    return record, fit, validate(fit, record), next_experiment(fit, 40, (-1, 1))


def test_the_page_gives_the_numbers_and_says_what_was_validated_on(parts):
    record, fit, validation, experiment = parts
    page = report(*parts)
    assert "Do not trust this model yet" in page and "has predicted no unseen data" in page
    assert f"{experiment.prbs_error:.3g} with hold" in page
    assert f"{validation.free_run_fit[0]:.1f}%" in page
    assert VALVE not in page and LEVEL not in page and "<i>a remark" not in page
    assert '<p class="note">&lt;i&gt;a remark' in page
    assert "flatters" in page and "held out" not in page
    assert "held out" not in report(record, fit, validate(fit, record[80:]), experiment)
    unseen = validate(fit_record(record[:80], 1, 1), record[80:])
    assert "40 samples that were held out" in report(
        record, fit_record(record[:80], 1, 1), unseen, experiment
    )


def test_the_page_states_the_typed_limits_and_offers_the_recommended_input_first(parts):
    record, fit, _, _ = parts
    e = next_experiment(fit, 40, (-5, 5), output_limits=(None, 9), max_step=0.5, min_hold=2)
    for ratio, first in (2, "next_input.csv"), (1, "next_prbs.csv"):
        page = report(record, fit, try_model(fit), replace(e, prbs_error=ratio * e.error))
        assert re.search('<a download="(.*?)"', page)[1] == first
        assert ("<h2>The best PRBS</h2>" in page) == (ratio == 1)
    for words in "at least -5 and at most 5", "at most 9", "0.5 per sample", "at least 2 samples":
        assert words in page


def test_the_page_draws_offline_and_saves_a_figure_and_the_input(parts, browser, tmp_path):
    path, trouble = tmp_path / "report.html", []
    path.write_text(report(*parts), encoding="utf-8")
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("pageerror", trouble.append)
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.goto(path.as_uri(), timeout=180_000)  # plotly.js is slow to load on a busy machine
        expect(page.locator(".js-plotly-plot")).to_have_count(4)
        for section in page.locator("section").all():
            expect(section.locator("svg text", has_text=VALVE).first).to_be_visible()
            expect(section.locator("svg text", has_text=LEVEL).first).to_be_visible()
        assert page.locator("b, i, img").count() == 0
        with page.expect_download() as figure:
            page.get_by_text("Save as SVG").nth(1).click()
        assert figure.value.suggested_filename == "model.svg"
        assert LEVEL in "".join(xml.parse(figure.value.path()).getroot().itertext())
        with page.expect_download() as table:
            page.get_by_text("Save the best PRBS as CSV").click()
        assert_allclose(ax.read_record(table.value.path(), VALVE, []).u, parts[3].prbs)
    assert trouble == []
