"""How a panel's long work moves its bar."""

from collections.abc import Callable, Collection, Iterator
from typing import TypeAlias, TypeVar

ReportProgress: TypeAlias = Callable[[int, int], None]
"""Called by long work with the number of steps done and the number in all."""
T = TypeVar("T")


def counted(steps: Collection[T], progress: ReportProgress) -> Iterator[T]:
    """Each of the `steps`. Once a loop is done with one, that is reported to `progress`."""
    for done, step in enumerate(steps, 1):
        yield step
        progress(done, len(steps))


def part(progress: ReportProgress, start: float, end: float) -> ReportProgress:
    """A `progress` for work that fills the bar from the share `start` to the share `end`."""
    return lambda done, total: progress(
        round(1000 * (start + (end - start) * done / max(total, 1))), 1000
    )
