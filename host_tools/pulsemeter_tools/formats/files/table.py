"""Rows of cells to named columns of numbers, past any title, header or row of units."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from pulsemeter_tools.formats.files import cells
from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.track import ReadOptions, tamed

Row = Sequence[str]
HEAD_ROWS = 400  # enough to learn a layout from
SAMPLE_ROWS = 200_000  # enough to judge a column by
SUMMING_UP = re.compile(r"(?i)(totals?|sum(me)?|mean|average|avg|median|sd|std|count):?")

_VALUES = ("number", "clock")
_ONLY_A_UNIT = re.compile(
    r"(?i)\W*(1/1024 ?s?|[mµμun]?s|sec\w*|m?v|[an]\.?u\.?|adu|counts|bpm)\W*"
)
_RATE = re.compile(
    r"(?i)\b(?:fs|sampl\w*[ _]?(?:rate|freq\w*))(?:[ _(\[]*hz[)\]]?)?[\s:=]+(\d+(?:[.,]\d+)?)"
    r" ?(khz)?"
)


@dataclass
class Column:
    number: int  # from 1
    name: str
    values: Floats  # NaN where a cell was empty or unreadable
    unit: str | None = None
    is_clock: bool = False

    def __str__(self) -> str:
        return f"column {self.number}" + (f" '{self.name}'" if self.name else "")

    def drop_stray_times(self) -> None:
        """One garbled time between two that are in order is no gap, and no new start."""
        before, own, after = self.values[:-2], self.values[1:-1], self.values[2:]
        own[(before <= after) & ((own < before) | (own > after))] = np.nan


@dataclass
class Table:
    columns: list[Column]
    fs_hz: float | None = None  # if the text above the header gives it
    line_of: Callable[[int], int] = field(default=lambda row: row + 1)

    def reverse(self) -> None:
        line_of, last = self.line_of, len(self.columns[0].values) - 1
        self.line_of = lambda row: line_of(last - row)
        for column in self.columns:
            column.values = column.values[::-1].copy()


def _is_blank(row: Row) -> bool:
    return not any(cell.strip() for cell in row)


def _is_filler(row: Row) -> bool:
    """A blank row, or one that sums the others up."""
    return _is_blank(row) or any(SUMMING_UP.fullmatch(cell.strip()) for cell in row)


def _number(cell: str, mark: str | None) -> float:
    """A file that was edited by hand may have either decimal mark."""
    value = cells.number(cell, mark)
    return cells.number(cell) if math.isnan(value) else value


def shape_of(rows: Iterable[Row]) -> tuple[dict[int, str], int]:
    """What most rows hold: the kind of each column of numbers or clocks; and how many rows do."""
    shapes = Counter(
        tuple((i, kind) for i, kind in enumerate(map(cells.kind_of, row)) if kind in _VALUES)
        for row in rows
    )
    shapes.pop((), None)
    shape, count = max(shapes.items(), key=lambda item: (item[1], len(item[0])), default=((), 0))
    # A column that is filled only now and then still counts, if it is not just the title's.
    others = Counter(
        pair for other in shapes.elements() if set(other) > set(shape) for pair in other
    )
    return dict(sorted({*shape, *(pair for pair, n in others.items() if n > 2)})), count


class TableBuilder:
    """Learns the layout from a table's first rows, then takes all its rows in order."""

    def __init__(self, head: list[Row], options: ReadOptions) -> None:
        self.kinds, _ = shape_of(head)
        if not self.kinds:
            raise PulsemeterError("it holds no numbers: expected a waveform, intervals or times")
        first = next(i for i, row in enumerate(head) if self._is_data(row))
        below = [row for row in head[first:] if not _is_filler(row)]
        if 3 * sum(map(self._is_data, below)) < len(below):
            raise PulsemeterError("it is mostly words: expected a waveform, intervals or times")
        self._first_line = first + 1
        self._above = [row for row in head[:first] if not _is_blank(row)]
        self._example = head[first]
        self._parsers = {i: self._parser(i, head[first:], options) for i in self.kinds}
        self._blocks: list[Floats] = []
        self._blank_lines: list[int] = []
        self._line = 0

    @property
    def in_data(self) -> bool:
        return self._line >= self._first_line

    def _parser(self, i: int, rows: list[Row], options: ReadOptions) -> Callable[[str], float]:
        if self.kinds[i] == "clock":
            return cells.Clock()
        column = [row[i] for row in rows if i < len(row) and cells.kind_of(row[i]) == "number"]
        mark = options.decimal or cells.decimal_mark(column)
        if not mark and cells.is_whole(column):
            return cells.whole_number
        return partial(_number, mark=mark)

    def _is_data(self, row: Row) -> bool:
        own = [row[i] for i in self.kinds if i < len(row)]
        kinds = [cells.kind_of(cell) for cell in own]
        named = any(k == "text" and not re.search(r" [\d.,]+$", c) for c, k in zip(own, kinds))  # noqa: B905
        return not named and any(map(str.__eq__, kinds, self.kinds.values()))

    def add_numbers(self, block: Floats) -> bool:
        """Take rows that a faster parser has read, unless it took 1.016 for a fraction."""
        whole = [parser is cells.whole_number for parser in self._parsers.values()]
        if block.shape[1] != len(whole) or np.nansum(np.nan_to_num(block[:, whole]) % 1):
            return False
        self._blocks.append(block)
        self._line += len(block)
        return True

    def add_rows(self, rows: Iterable[Row]) -> None:
        block = array("d")
        for row in rows:
            self._line += 1
            if not self.in_data:
                continue
            values = [p(row[i]) if i < len(row) else math.nan for i, p in self._parsers.items()]
            if (len(row) > len(values) or math.isnan(sum(values))) and _is_filler(row):
                self._blank_lines.append(self._line)
            else:
                block.extend(values)
        self._blocks.append(np.reshape(block, (-1, len(self.kinds))))

    def table(self) -> Table:
        columns = []
        for place, (i, kind) in enumerate(self.kinds.items()):
            values = tamed(np.concatenate([block[:, place] for block in self._blocks]))
            name = self._name(i)
            beside = self._example[i] if i < len(self._example) else ""
            unit = cells.unit_in(re.sub(r"[\d.,]", " ", beside)) or cells.unit_in(name)
            is_clock = kind == "clock"
            columns.append(Column(i + 1, name, values, "s" if is_clock else unit, is_clock))
        self._blocks.clear()
        return Table(columns, self._stated_rate_hz(), self._line_of)

    def _name(self, i: int) -> str:
        """The header's cell, with the unit if a row of units follows the header."""
        wide = [row for row in self._above if len(row) > max(self.kinds)]
        worded = [row for row in wide if any(map(str.isalpha, "".join(row)))]  # not a rule
        *earlier, name = ["", *(row[i].strip(" \t\"'#%") for row in worded)]
        if _ONLY_A_UNIT.fullmatch(name) and earlier:
            name = f"{earlier[-1]} {name}".strip()
        is_title = len(name.split()) > 5 or _RATE.search(name)
        return "" if is_title or cells.kind_of(name) != "text" else name

    def _stated_rate_hz(self) -> float | None:
        match = _RATE.search("\n".join(" ".join(row) for row in self._above))
        return cells.number(match[1]) * (1000 if match[2] else 1) if match else None

    def _line_of(self, row: int) -> int:
        line = self._first_line + row
        for blank in self._blank_lines:
            line += blank <= line
        return line
