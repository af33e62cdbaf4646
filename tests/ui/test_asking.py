"""Questions inside a panel, and what stands in for a panel without a kernel."""

import ast
import json
import re
import sys
from types import SimpleNamespace

import nbformat
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

from arxlab import ARX
from arxlab.commands import labs_folder
from arxlab.ui import Drawing, Panel, Question, Times, choice, plant_chooser, slider, steps, still
from arxlab.ui import question as questions
from arxlab.ui.panel import widget_bundle

STEEP = Question("Is λ_min *large* at [k =\n40]?", "See [a = 9].", {
    "k = 40": dict(k=40), "a = 9": dict(a=9), "<both>": dict(a=9, k=40),
})  # fmt: skip


def panel(**options):
    controls = dict(a=slider("Start", 0, 9, 1), k=steps("Period k", [10, 20, 40], 10))
    return Panel("<Sum>", controls, lambda a, k, **_: Drawing(caption=f"<{a + k}>"), **options)


def click(panel, **message):
    panel.view._handle_custom_msg(message, [])


def test_a_setting_becomes_a_button_where_it_is_named_or_else_after_the_text():
    (asked,) = json.loads(panel().ask([STEEP], first=7).view.questions)
    buttons = re.compile(r'data-setting="(\d)">(.*?)</button>')
    assert buttons.findall(asked["text"]) == [("0", "k = 40"), ("2", "&lt;both&gt;")]
    assert buttons.findall(asked["answer"]) == [("1", "a = 9")]
    assert asked["number"] == 7 and "λ<sub>min</sub> <em>large</em>" in asked["text"]


@pytest.mark.parametrize("button", ["", "Run"])
def test_a_setting_puts_the_other_controls_back_and_draws(button):
    asking = panel(button=button).ask([STEEP])
    asking.set(a=5)
    click(asking, question=0, setting=0, serial=asking.view.serial)
    assert (asking.values, asking.drawing.caption) == (dict(a=1, k=40), "<41>")
    click(asking, reset=True)
    assert asking.values == dict(a=1, k=10)


def test_a_list_whose_options_have_changed_is_left_alone_by_a_reset():
    listing = Panel("", dict(c=choice("Column", ["a", "b"])), lambda c: Drawing(caption=c))
    listing.controls["c"].options = ["x", "y"]
    listing.set(c="y")
    click(listing, reset=True)
    assert listing.drawing.caption == "y"


def test_a_preview_draws_until_the_button_is_pressed():
    slow = panel(button="Fit", preview=lambda a, k: Drawing(caption=f"Ready for {k}."))
    slow.set(k=20)
    assert slow.drawing.caption == "Ready for 20."
    slow.button.click()
    assert slow.drawing.caption == "<21>"


def test_the_first_of_a_sliders_steps_is_listed_by_its_label():
    controls = dict(k=steps("Period k", {"ten": 10, "twenty": 20}, 10))
    listed = Panel("", controls, lambda k: Drawing(caption="."))
    assert json.loads(listed.view.frame)["settings"] == "Period k: ten"


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ([Question("?", ".", {"b": dict(b=1)})], "moves b.*use a, k"),
        ("00.detour", "use 00.tour"),
        ("tour", "'00'"),
    ],
)
def test_wrong_questions_are_refused_with_the_right_names(asked, words):
    with pytest.raises(ValueError, match=words):
        panel().ask(asked)


def test_the_still_lists_every_question_and_keeps_text_as_text():
    InteractiveShell.instance()
    asking = panel().ask([STEEP, Question("Why?", "Because.")], first=2)
    with capture_output() as shown:
        asking._ipython_display_()
        click(asking, serial=asking.view.serial - 1, picture="stale")
        click(asking, serial=asking.view.serial, picture='AAAA"')
    InteractiveShell.clear_instance()
    _, listed, saved = (output.data.get("text/html") for output in shown.outputs)
    for page in listed, saved:
        assert "Question 3.</b> Why?" in page and page.count("<details>") == 2
        assert "<button" not in page
    assert "Run All Cells" in saved and 'base64,AAAA&quot;"' in saved
    assert "&lt;Sum&gt;" in saved and "&lt;11&gt;" in saved


def test_a_saved_picture_has_the_table_as_text():
    drawing = Drawing(table=[["input", "error"], ["<white>", "0.25"]])
    page = still.saved("", "", "AAAA", drawing, "")
    assert "<th>error</th></tr><tr><td>&lt;white&gt;</td><td>0.25</td>" in page


def test_a_click_that_waited_behind_a_run_starts_no_second_one():
    runs = []
    asking = Panel("", {}, lambda progress: runs.append(1) or Drawing(), button="Run")
    asking.ask([Question("[Go]?", "Yes.", {"Go": {}})])
    before = asking.view.serial
    for _ in range(2):
        click(asking, question=0, setting=0, serial=before)
    assert len(runs) == 1
    click(asking, question=0, setting=0, serial=asking.view.serial)
    assert len(runs) == 2


def test_colab_is_told_to_load_its_widget_manager(monkeypatch):
    widgets = SimpleNamespace(_installed_url=None)
    colab = SimpleNamespace(_widgets=widgets)
    colab.enable_custom_widget_manager = lambda: setattr(widgets, "_installed_url", "manager.js")
    view = panel().widget
    assert widget_bundle(view)[1] == {}
    monkeypatch.setitem(sys.modules, "google.colab.output", colab)
    data, metadata = widget_bundle(view)
    kind = "application/vnd.jupyter.widget-view+json"
    assert data[kind]["model_id"] == view.model_id
    assert metadata == {kind: {"colab": {"custom_widget_manager": {"url": "manager.js"}}}}


def asked_in_labs():
    for path in sorted(labs_folder().glob("*.ipynb")):
        for cell in nbformat.read(path, as_version=4).cells:
            if cell.cell_type == "code" and (call := re.search(r'\.ask\(("[\w.]+")', cell.source)):
                yield ast.literal_eval(call[1])


@pytest.mark.parametrize("name", sorted(set(asked_in_labs())))
def test_the_labs_questions_have_no_latex_and_no_setting_without_a_button(name):
    for asked in questions.for_page(questions.named(name), 1):
        words = re.sub(r"<code>.*?</code>", "", asked["text"] + asked["answer"], flags=re.DOTALL)
        assert not re.search(r"[$\\]|\[[^\]]* = [^\]]*\]", words), asked


@pytest.mark.parametrize(
    ("plant", "shown"),
    [
        (None, ["any", "preset"]),
        ("paper", ["any", "preset"]),
        ("slow", ["any"]),
        (ARX(A=[0.5], B=[1]), ["any", "this"]),
        (ARX(A=[0.6], B=[1]), ["any"]),
    ],
)
def test_a_question_about_another_plant_is_hidden(plant, shown):
    abouts = dict(any=None, preset="preset", this=ARX(A=[0.5], B=[1]))
    asking = Panel("", dict(plant=plant_chooser(plant)), lambda plant: Drawing())
    asking.ask([Question(text, ".", about=about) for text, about in abouts.items()])
    assert [asked["text"] for asked in json.loads(asking.view.questions)] == [
        f"<p>{text}</p>" for text in shown
    ]


def test_a_relative_setting_starts_from_the_first_value_however_often_it_is_clicked():
    asking = panel().ask([Question("[double]", ".", {"double": dict(k=Times(2))})])
    for _ in range(2):
        click(asking, question=0, setting=0, serial=asking.view.serial)
        assert asking.values["k"] == 20


def test_with_a_users_plant_a_question_is_hidden_if_a_control_lacks_its_value():
    controls = dict(plant=plant_chooser(ARX(A=[0.5], B=[1])), k=steps("k", [10, 20], 10))
    asking = Panel("", controls, lambda plant, k: Drawing())
    asking.ask([Question(str(n), ".", {"more": dict(k=Times(n))}) for n in (2, 3)])
    assert [question.text for question in asking.questions] == ["2"]
