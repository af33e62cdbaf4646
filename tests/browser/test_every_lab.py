"""Every lab in a real JupyterLab: it runs without complaint, and its panels answer."""

import pytest

from arxlab.commands import labs_folder

CLIPPED = """panel => [...panel.querySelectorAll(".widget-label, .widget-readout, button")]
    .filter(label => label.clientWidth && label.scrollWidth > label.clientWidth + 1)
    .map(label => label.textContent)"""


@pytest.mark.parametrize("name", sorted(path.name for path in labs_folder().glob("*.ipynb")))
def test_the_lab_runs_and_a_slider_moves_each_figure(live_lab, name):
    with live_lab(name) as lab:
        panels = lab.run_all()
        assert lab.complaints() == []
        assert any(panel.sliders.count() for panel in panels)
        for panel in panels:
            panel.start()
            before = panel.data()
            assert before
            assert panel.box.evaluate(CLIPPED) == []

            def changes(slider, panel=panel, before=before):
                if panel.move(slider, "ArrowLeft") or panel.move(slider, "ArrowRight"):
                    panel.start()
                return panel.data() not in (before, None)

            sliders = panel.sliders.all()
            assert not sliders or any(map(changes, sliders))
        assert lab.complaints() == []
