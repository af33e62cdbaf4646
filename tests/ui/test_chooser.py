"""The list of plants, and the equations that it shows."""

import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.ui import Drawing, Panel, plant_chooser
from arxlab.ui.chooser import equations

MINE = ax.ARX(A=[[[0.5, 0], [-0.25, 0.1]]], B=[[[1, 2], [0, -3]], [[0, 0], [4, 0]]], delay=(0, 2))
TERM = re.compile(r"(−?) ?([\d.]+)\s([yu])([₁₂]?)\(t−(\d+)\)")


@pytest.mark.parametrize(
    "plant", [MINE, ax.plants.paper(), ax.plants.ljung(), ax.StateSpace(np.eye(2) / 2, [1, -2])]
)
def test_the_written_equation_simulates_the_plant(plant):
    u = np.random.default_rng(0).standard_normal((20, plant.n_u))
    signals = dict(u=u, y=plant.simulate(u, noise=False))
    for output, line in enumerate(equations(plant)[:-1]):
        value = sum(
            (-1 if minus else 1) * float(size) * signals[letter][19 - int(lag), int(channel == "₂")]
            for minus, size, letter, channel, lag in TERM.findall(line)
        )
        assert_allclose(value, signals["y"][19, output])


def test_the_draw_function_gets_the_chosen_plant_and_the_page_its_equation():
    seen = []
    controls = dict(plant=plant_chooser((MINE, 3), among=["slow"]))
    panel = Panel("", controls, lambda plant: seen.append(plant) or Drawing(caption=plant.label))
    panel.set(plant="slow")
    assert [(each.label, each.gamma) for each in seen] == [("your plant", 3), ("slow", 1)]
    assert seen[0].system is MINE
    assert "0.99" in json.loads(panel.view.frame)["controls"][0]["equation"][0]


def test_a_fit_stands_for_its_model_and_a_name_for_its_preset():
    fit = ax.learn(ax.plants.ljung(), 1, 50, 4, 1, rng=0).fit
    assert_allclose(plant_chooser(fit).chosen.system.theta, fit.model.theta)
    assert plant_chooser("paper", among=["slow"]).chosen.gamma == 10


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        (..., r"ax\.ARX.*not \.\.\."),
        (ax.plants.paper, "not function"),
        ("papr", "use paper, slow"),
        ((MINE, 0), "γ = 0"),
    ],
)
def test_what_is_no_usable_plant_is_refused_with_a_remedy(plant, words):
    with pytest.raises(ValueError, match=words):
        plant_chooser(plant)


@pytest.mark.parametrize("button", ["", "Run"])
def test_an_unstable_plant_gets_a_sentence_and_the_presets_still_draw(button):
    controls = dict(plant=plant_chooser(ax.ARX([1.2], [1])))
    panel = Panel("", controls, lambda plant, **_: Drawing(caption=plant.label), button=button)
    assert re.search("modulus 1.2.*damped", panel.drawing.caption) and panel.error
    panel.apply(dict(plant="slow"))
    assert (panel.drawing.caption, panel.error) == ("slow", None)
