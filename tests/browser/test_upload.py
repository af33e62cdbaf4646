"""The workbench in JupyterLab: a file goes in, its names stay text, and the route is walked."""

import numpy as np
from playwright.sync_api import expect

import arxlab as ax
from arxlab.analysis import trials
from tests.browser.test_panels import KERNEL
from tests.practice.simulated import bits
from tests.practice.unseen import Process

NAME = "<b>x</b>"
CELL = """from arxlab.lessons import lab08

panel = lab08.workbench()
panel.set(samples=100)
panel.ask("08.workbench")"""
# The first fit goes on until it is stopped, so that the test does not race it.
HOLD = """import time
from arxlab.ui.workbench import results

def held(record, progress, **options):
    results.best_fit = best_fit
    while True:
        progress(0, 1)
        time.sleep(0.05)

best_fit, results.best_fit = results.best_fit, held"""

BUSY = "import os, time\nwhile not os.path.exists({!r}): time.sleep(0.05)"


def test_the_route_from_an_upload_to_the_report_and_a_second_log(desk, tmp_path):
    first, second, large = (tmp_path / name for name in ("mine.csv", "second.csv", "large.csv"))
    large.write_bytes(b"1,2\n" * 3_000_000)

    def write(path, u):
        path.write_text(trials.log_of(u).decode().replace("Q1", "=1+1").replace("T1", NAME))

    write(first, trials.prbs(150, hold=4))
    with desk.notebook("workbench.ipynb", [CELL]) as lab:
        panel = lab.run_all()[0]
        lab.execute(HOLD)

        def button(label):
            return panel.box.get_by_role("button", name=label)

        def upload(file, label="Upload a log"):
            with panel.redrawn(), lab.page.expect_file_chooser() as chooser:
                button(label).click()
                chooser.value.set_files(file)

        def download(label):
            with lab.page.expect_download() as saved:
                panel.box.get_by_text(label).click()
            return saved.value.path()

        def shows(text):
            expect(panel.caption).to_contain_text(text)
            lab.settle()
            assert (panel.excess(), panel.faults()) == (0, [])
            assert panel.box.locator("b").count() == 0

        upload(large)
        expect(panel.box.locator(".arxlab-refused")).to_contain_text("large.csv has 12.0 MB")
        upload(first)
        expect(panel.box.locator(".arxlab-title")).to_contain_text("mine.csv")
        for side, names in ("Inputs", ["=1+1", "Q2"]), ("Outputs", [NAME]):
            panel.box.get_by_role("listbox", name=side).select_option(label=names)
        expect(panel.box.locator(".y2title")).to_have_text(NAME)
        shows("mine.csv: 150 samples")

        button("Next step").click()
        expect(panel.notice).to_contain_text("Computing")
        button("Stop").click()
        expect(panel.caption).to_contain_text("Interrupted. There is no result.")
        assert panel.data() is None
        expect(panel.button).to_be_enabled()
        panel.start()
        shows(f"On the fitted samples of {NAME},")

        button("Next step").click()
        shows("Press “Compute” to plan")
        for field, text in {"=1+1 Highest": "80", "Q2 Largest step": "20"}.items():
            # Not every limit changes the preview. The plan shows below that both have arrived.
            panel.box.get_by_role("textbox", name=field).fill(text)
            lab.page.keyboard.press("Enter")
            lab.execute("pass")
            lab.settle()
        button("Compute").click()
        shows("until the plant is at rest")
        planned = ax.read_record(download("Download next_input.csv"), ["=1+1", "Q2"], [])

        button("Next step").click()
        shows("Errors are in")
        page = download("Download the report").read_text(encoding="utf-8")

        write(second, planned.u)
        button("1. Log").click()
        upload(second, "Add a log")
        shows("second.csv: 100 samples")
        assert lab.complaints() == []

    assert (len(planned), planned.dt) == (100, 10)
    assert 0 <= planned.u[:, 0].min() < planned.u[:, 0].max() <= 80
    assert 10 < np.abs(np.diff(planned.u[:, 1])).max() <= 20 + 1e-6
    assert "mine.csv (150 samples)" in page


def test_each_input_on_offer_passes_its_check_and_no_link_outlives_its_settings(desk, tmp_path):
    plant, rng = Process((6, 2), delay=0, rise=50), np.random.default_rng(0)

    def played(name, u):
        log = plant.log(u, rng, u0=40)
        rows = np.column_stack([np.arange(len(u)), log.u, log.y])
        np.savetxt(tmp_path / name, rows, delimiter=",", header="Time (s),u,y", comments="")
        return tmp_path / name

    with desk.notebook("offers.ipynb", [CELL]) as lab:
        panel, saved = lab.run_all()[0], []
        lab.page.on("download", lambda download: saved.append(download))

        def press(label):
            panel.box.get_by_role("button", name=label).click()

        def upload(file, label):
            with panel.redrawn(), lab.page.expect_file_chooser() as chooser:
                press(label)
                chooser.value.set_files(file)

        def download(name):
            with lab.page.expect_download() as file:
                panel.box.get_by_text(f"Download {name}").click()
            return ax.read_record(file.value.path(), "u", []).u

        upload(played("first.csv", 40 + 20 * bits(rng, 200)), "Upload a log")
        with panel.redrawn():
            press("3. Next input")
        expect(panel.button).to_be_visible()
        panel.start()
        inputs = {"the plan": download("next_input.csv"), "the PRBS": download("next_prbs.csv")}

        # The kernel is kept busy, so the link is still there when it is clicked.
        panel.box.get_by_role("textbox", name="u Highest").fill("50")
        busy = BUSY.format(str(tmp_path / "clicked"))
        lab.page.evaluate(f"code => void {KERNEL}.requestExecute({{code}})", busy)
        panel.box.get_by_text("Download next_input.csv").click()
        (tmp_path / "clicked").touch()
        expect(panel.caption).to_contain_text("Press “Compute” to plan")
        assert len(saved) == 2

        lab.execute("panel.controls['limits'].value = ''; panel.set(criterion='D'); panel.run()")
        expect(panel.caption).to_contain_text("The paper's design")
        inputs["the paper's design"] = download("next_input.csv")

        press("1. Log")
        for name, u in inputs.items():
            upload(played("second.csv", u), "Add a log")
            check = panel.box.locator(".arxlab-check.passed")
            expect(check).to_contain_text(f"The check against {name} passed")
            with panel.redrawn():
                press("Remove the last log")
        assert lab.complaints() == []
