"""Progress of slow work: a bar where someone is watching, or a function of the caller's."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from arxlab.support.streams import shows_progress

Progress: TypeAlias = bool | Callable[[int, int], None] | None
Watcher: TypeAlias = Callable[[float], None]
"""Is told which share of the work is done."""

_STEPS = 100
_PATIENCE = 2.0  # seconds before a bar that nobody asked for appears


@contextmanager
def watched(progress: Progress, title: str) -> Iterator[Watcher]:
    """A `Watcher` that reports to `progress`: a function of (done, total), or a bar with `title`.

    True shows the bar at once, None only for slow work, and False never. It stays out of files.
    """
    if callable(progress):
        yield _rising(lambda done: progress(done, _STEPS))
        progress(_STEPS, _STEPS)
    elif progress is False or (progress in (None, True) and not shows_progress()):
        yield lambda share: None
    elif progress is None or progress is True:
        from tqdm.auto import tqdm

        style = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
        delay = 0 if progress else _PATIENCE
        with tqdm(total=_STEPS, desc=title, leave=False, delay=delay, bar_format=style) as bar:
            yield _rising(lambda done: bar.update(done - bar.n))
    else:
        raise ValueError(
            f"progress = {progress!r}: give True, False or a function of (done, total)."
        )


def _rising(report: Callable[[int], object]) -> Watcher:
    """A `Watcher` that calls `report` with the percentage done, whenever that rises."""
    done = -1

    def watch(share: float) -> None:
        nonlocal done
        now = min(int(share * _STEPS), _STEPS)
        if now > done:
            done = now
            report(done)

    return watch
