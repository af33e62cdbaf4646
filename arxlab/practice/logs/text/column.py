"""A column of cells, in about the memory that its text takes in the file."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, islice, pairwise
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

END = "\0"  # between the cells of a block
BLOCK = 4096  # cells


def pack(cells: Sequence[str]) -> str:
    """`cells` as one string. A string of its own would cost each some 60 bytes."""
    block = END.join(cells)
    if block.count(END) >= len(cells):
        return END.join(cell.replace(END, "\ufffd") for cell in cells)
    return block


class Column(Sequence[str]):
    """The cells of a column. It reads as a list of strings, and is kept as `pack`ed blocks."""

    def __init__(self, blocks: Iterable[str], sizes: Iterable[int] | None = None) -> None:
        self._blocks = list(blocks)
        self._starts = [0, *accumulate(sizes or (block.count(END) + 1 for block in self._blocks))]
        self._open: tuple[int, list[str]] = (-1, [])

    @staticmethod
    def of(cells: Iterable[str]) -> "Column":
        """The column that holds `cells`."""
        if isinstance(cells, Column):
            return cells
        rest = iter(cells)
        return Column(map(pack, iter(lambda: list(islice(rest, BLOCK)), [])))

    def blocks(self) -> Iterator[str]:
        """The cells, a few thousand at a time, with `END` between them."""
        return iter(self._blocks)

    def sample(self, count: int = 200) -> list[str]:
        """Up to `count` cells that are not empty from each quarter, however the blocks fall."""
        cuts = [len(self) * i // 4 for i in range(5)]
        return [cell for part in pairwise(cuts) for cell in islice(self._filled(*part), count)]

    def _filled(self, start: int, stop: int) -> Iterator[str]:
        for block, (first, end) in zip(self._blocks, pairwise(self._starts), strict=True):
            if start < end and first < stop and len(block) >= end - first:
                yield from filter(None, block.split(END)[max(start - first, 0) : stop - first])

    def first(self, count: int) -> "Column":
        """The column cut after `count` cells."""
        if count == len(self):
            return self
        whole = bisect_right(self._starts, count) - 1
        rest = self[self._starts[whole] : count]
        return Column([*self._blocks[:whole], *([pack(rest)] if rest else [])])

    def _cell(self, index: int) -> str:
        block, opened = bisect_right(self._starts, index) - 1, self._open
        if opened[0] != block:
            self._open = opened = block, self._blocks[block].split(END)
        return opened[1][index - self._starts[block]]

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block.split(END) for block in self.blocks())

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        at = range(len(self))[index]
        return self._cell(at) if isinstance(at, int) else list(map(self._cell, at))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Column | list) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))


class Values(Column):
    """A column that was never text: an `array` of numbers or of NumPy's dates."""

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = array

    def blocks(self) -> Iterator[str]:
        return (pack(_texts(self.array[i : i + BLOCK])) for i in range(0, len(self), BLOCK))

    def sample(self, count: int = 200) -> list[str]:
        known = self.array[~np.isnan(self.array)]
        return _texts(known[:: len(known) // count + 1 | 1])

    def first(self, count: int) -> "Values":
        return Values(self.array[:count])

    def _cell(self, index: int) -> str:
        return _texts(self.array[index : index + 1])[0]

    def __len__(self) -> int:
        return len(self.array)


def to_column(values: Any) -> Column:
    """The column for a Series, an Index, or anything that pandas makes a Series of."""
    import pandas as pd

    series: Any = pd.Series(values)
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        series = series.dt.tz_convert(None)
    if series.dtype.kind == "m":
        return Values(np.datetime64("1970-01-01") + series.to_numpy())
    if series.dtype.kind == "M" or (series.dtype.kind in "iu" and not series.hasnans):
        return Values(series.to_numpy())
    if series.dtype.kind in "biuf":
        return Values(series.to_numpy(float, na_value=np.nan))
    cells = zip(series, series.isna(), strict=True)
    return Column.of("" if missing else str(cell).strip() for cell, missing in cells)


def _texts(array: NDArray[Any]) -> list[str]:
    return list(map(str, (array.astype(str) if array.dtype.kind == "M" else array).tolist()))
