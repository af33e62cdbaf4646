"""The slowest setting of each live panel: the kernel's CPU time at its sliders' corners."""

import itertools
import time

import ipywidgets as widgets

from tests.lessons.every import builders, ends

LIMIT = 0.5  # seconds
_LISTS = widgets.Dropdown | widgets.Checkbox | widgets.ToggleButtons


def slowest(panel):
    """The most seconds that a setting took, that setting, and how many were tried.

    For each entry of each list, it tries every corner of up to three sliders. With more, it tries
    each end alone, the corner of the slower ends, and the lowest and highest corners.
    """
    first, times = panel.values, {}

    def seconds(setting):
        key = tuple((first | setting).items())
        if key not in times:
            start = time.process_time()
            panel.set(**dict(key))
            times[key] = time.process_time() - start
        return times[key]

    reach = {name: ends(control) for name, control in panel.controls.items() if ends(control)}
    lists = {name for name in reach if isinstance(panel.controls[name], _LISTS)}
    sliders = {name: pair for name, pair in reach.items() if name not in lists}
    for mode in [{}, *({name: value} for name in sorted(lists) for value in reach[name])]:
        if len(sliders) <= 3:
            corners = list(itertools.product(*sliders.values()))
        else:
            slower = [
                max(pair, key=lambda end, name=name, mode=mode: seconds(mode | {name: end}))
                for name, pair in sliders.items()
            ]
            corners = [slower, *zip(*sliders.values(), strict=True)]
        for corner in corners:
            seconds(mode | dict(zip(sliders, corner, strict=True)))
    worst = max(times, key=times.get)
    return times[worst], {k: v for k, v in worst if v != first[k]}, len(times)


def main(labs=()):
    """Print a row for each live panel of the `labs` with these numbers, or of all."""
    print("| panel | settings tried | slowest, in the kernel | at |")
    print("|---|---|---|---|")
    for name, build in builders().items():
        if not name.removeprefix("lab").startswith(tuple(labs) or ""):
            continue
        if (panel := build()).button or not panel.controls:
            continue
        most, setting, tried = slowest(panel)
        at = ", ".join(f"{key} = {value}" for key, value in list(setting.items())[:8])
        over = f" **over {LIMIT} s**" if most > LIMIT else ""
        print(f"| {name} | {tried} | {most:.2f} s{over} | {at} |", flush=True)
