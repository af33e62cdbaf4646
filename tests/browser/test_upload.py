"""Lab 08's workbench in JupyterLab: a file goes in, its names stay text, an input comes out."""

from playwright.sync_api import expect

import arxlab as ax
from arxlab.analysis import trials

NAME = "<b>x</b>"
CELL = "from arxlab.lessons import lab08\n\nlab08.workbench()"


def test_an_uploaded_log_keeps_its_names_as_text_and_gives_a_download(desk, tmp_path):
    path, large = tmp_path / "mine.csv", tmp_path / "large.csv"
    large.write_bytes(b"1,2\n" * 3_000_000)
    log = trials.log_of(trials.prbs(150, hold=4)).decode()
    path.write_text(log.replace("Q1", "=1+1").replace("T1", NAME))

    with desk.notebook("workbench.ipynb", [CELL]) as lab:
        panel = lab.run_all()[0]
        before = panel.data()

        def upload(file):
            with panel.redrawn(), lab.page.expect_file_chooser() as chooser:
                panel.box.get_by_text("Upload a log", exact=True).click()
                chooser.value.set_files(file)

        upload(large)
        expect(panel.box.locator(".arxlab-refused")).to_contain_text("large.csv has 12.0 MB")
        upload(path)
        panel.start()
        expect(panel.box.locator(".arxlab-caption")).to_contain_text(f"30% of {NAME},")
        expect(panel.box.locator(".ytitle")).to_have_text(NAME)
        expect(panel.box.locator("option", has_text=NAME)).to_have_count(3)
        assert panel.data() != before

        show = panel.box.locator(".widget-dropdown", has_text="The next input").locator("select")
        with panel.redrawn():
            show.select_option(index=0)
        expect(panel.box.locator("svg text", has_text=NAME)).to_have_count(1)
        assert panel.box.locator("b").count() == 0

        with panel.redrawn():
            show.select_option(index=3)
        panel.start()
        with lab.page.expect_download() as download:
            panel.box.get_by_text("Download next_input.csv").click()
        planned = ax.read_record(download.value.path(), ["=1+1", "Q2"], [])
        assert lab.complaints() == []

    assert (len(planned), planned.dt) == (300, 10)
    assert 0 <= planned.u.min() < planned.u.max() <= 100
