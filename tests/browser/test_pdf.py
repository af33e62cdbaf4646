"""The extra `pdf` writes a study's figure for a paper."""

import pytest

import arxlab as ax


@pytest.mark.claims
def test_a_studys_figure_becomes_a_pdf(browser, tmp_path):
    study = ax.compare(ax.plants.ljung(), runs=3, gamma=1, T0=20, rng=0, progress=False)
    ax.plot(study).write_image(tmp_path / "study.pdf")
    assert (tmp_path / "study.pdf").read_bytes().startswith(b"%PDF")
