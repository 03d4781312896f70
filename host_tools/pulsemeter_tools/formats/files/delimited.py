"""Text tables, with any separator: CSV, Kubios text, plain lists and serial-terminal captures."""

import csv
import re
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from pulsemeter_tools.formats.files import cells, columns, text
from pulsemeter_tools.formats.files.table import HEAD_ROWS, SUMMING_UP, Row, TableBuilder, shape_of
from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.track import ReadOptions, Track, check_size

_NONE = "\n"  # no line holds one, so it leaves a single column
_PAIR = re.compile(r"(-?\d{1,30}),(\d{1,30})( ?\w?s)?")
_STRONG_SEPARATOR = re.compile(r'^[^"]*?(\d *[\t;|] *"?[-\d]|\d,\d+ *[\t;|])')
# "ppg:512", Teleplot's ">ppg:512", or "Avg BPM = 70"
_LABEL = re.compile(r">?\b((?:[A-Za-z]+ )?[A-Za-z][\w\[\]]*) ?[:=] ?(?=[-+]?\d)")


@dataclass(frozen=True)
class _Dialect:
    separator: str
    stamped: bool = False
    labelled: bool = False

    def row(self, line: str) -> Row:
        if self.stamped and (stamp := text.TERMINAL_STAMP.match(line)):
            return [stamp[1] or stamp[2], *self._split(line[stamp.end() :])]
        return self._split(line)

    def labels(self, line: str) -> dict[int, str]:
        """What stands before the number in each cell, by column."""
        row = replace(self, labelled=False).row(_LABEL.sub(_in_one_piece, line))
        found = enumerate(map(_LABEL.search, row), 1)
        return {number: label[1] for number, label in found if label}

    def _split(self, line: str) -> list[str]:
        line = _LABEL.sub("", line) if self.labelled else line
        if self.separator == " ":  # a bracketed unit stays with its name, a date with its time
            joined = re.sub(r" (?=[(\[]\D)|(?<=\d[-/.]\d\d) (?=\d\d?:)", "_", line.lstrip("# "))
            return re.split(r"[ \t]+", joined.strip())
        if '"' in line and self.separator != _NONE and len(line) < csv.field_size_limit():
            return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        return line.split(self.separator)


def _in_one_piece(label: re.Match[str]) -> str:
    return label[1].replace(" ", "_") + "="


def matches(head: bytes, options: ReadOptions) -> bool:
    return text.is_text(head)


def read(path: Path, options: ReadOptions) -> list[Track]:
    blocks = text.blocks(path, options)
    first = _one_value_a_line(next(blocks, []))
    if first and first[0].lstrip().startswith(("{", "<")):
        raise PulsemeterError("it is JSON or XML, not a table: save the values as CSV")
    if len(first) > HEAD_ROWS:
        check_size(samples=path.stat().st_size * len(first) / sum(len(line) + 2 for line in first))
    dialect = _dialect([line for line in first[:HEAD_ROWS] if line.strip()], options)
    builder = TableBuilder([dialect.row(line) for line in first[:HEAD_ROWS]], options)
    for lines in chain([first[:HEAD_ROWS], first[HEAD_ROWS:]], blocks):
        numbers = _plain_numbers(lines, dialect, builder, options)
        if numbers is None or not builder.add_numbers(numbers):
            builder.add_rows(map(dialect.row, lines))
    table = builder.table()
    if dialect.labelled:
        labels = dialect.labels(max(first[:HEAD_ROWS], key=lambda line: len(_LABEL.findall(line))))
        for column in table.columns:
            column.name = labels.get(column.number, "")
            column.unit = column.unit or cells.unit_in(column.name)
    return columns.tracks(table, options)


def _one_value_a_line(lines: list[str]) -> list[str]:
    """A series that was written as one long row, turned into a column."""
    filled = [line for line in lines[:HEAD_ROWS] if line.strip()]
    if not filled or any(re.search(r"\d\d|[\t;,]", line) for line in filled[:-1]):
        return lines
    separator = next((s for s in ("\t", ";", ", ", " ", ",") if filled[-1].count(s) > 1), _NONE)
    return lines if separator == _NONE else filled[:-1] + filled[-1].split(separator)


def _dialect(lines: list[str], options: ReadOptions) -> _Dialect:
    def most(pattern: re.Pattern[str]) -> bool:
        return 2 * sum(bool(pattern.search(line)) for line in lines) > len(lines)

    def fit(separator: str) -> tuple[int, int]:
        """How many rows agree, and on how many values."""
        kinds, rows = shape_of(map(_Dialect(separator, stamped, labelled).row, lines))
        return rows, len(kinds)

    stamped, labelled = most(text.TERMINAL_STAMP), most(_LABEL)
    bare = [text.TERMINAL_STAMP.sub("", line).strip() for line in lines]
    separators = [_NONE, "\t", ";", "|"]
    if not _commas_are_inside_numbers(bare, options) and not most(_STRONG_SEPARATOR):
        separators.insert(0, ",")
    fits = {separator: fit(separator) for separator in separators}
    best = max(fits, key=lambda separator: fits[separator][0] * fits[separator][1])
    # Spaces also stand in notes and in "1 016", so they separate only as a last resort.
    spaced, rows = fit(" "), fits[best][0]
    undivided = not most(re.compile(re.escape(best)))
    if spaced[0] > 2 * rows or (
        undivided and spaced[0] >= 0.9 * rows and spaced[1] > fits[best][1]
    ):
        best = " "
    return _Dialect(best, stamped, labelled)


def _commas_are_inside_numbers(lines: list[str], options: ReadOptions) -> bool:
    """Whether "812,5" is one number or two. Digits after a decimal comma look like noise."""
    if options.decimal:
        return options.decimal == "comma"
    data = [i for i, line in enumerate(lines) if re.fullmatch(r"[-+\d\s.,]*\d( ?\w?s)?", line)]
    if not data or (data[0] and re.search(r"^,|\S,\S", lines[data[0] - 1])):
        return False  # the header has commas too
    rows = [lines[i] for i in data]
    if any(re.search(r",\s|,$|,\d+,\d+[.,]", row) for row in rows):
        return False
    if any(re.search(r",\d+\s+-?\d", row) for row in rows):
        return True  # spaces do the separating
    pairs = [m.groups() for row in rows if (m := _PAIR.fullmatch(row))]
    if len({row.count(",") for row in rows[1:-1]}) > 1 and len(data) > 3:
        return _share_without_comma(rows) > 0.02 or bool(pairs and _are_fractions(pairs))
    return len(pairs) > len(rows) / 2 and _are_fractions(pairs)


def _share_without_comma(rows: list[str]) -> float:
    return sum("," not in row for row in rows) / len(rows)


def _are_fractions(pairs: list[tuple[str, ...]]) -> bool:
    wholes = np.array([float(pair[0]) for pair in pairs])
    fractions = np.array([float(f"0.{pair[1]}") for pair in pairs])
    if any(len(pair[1]) > 1 and pair[1].startswith("0") for pair in pairs):
        return True
    if len(pairs) > 2 and (np.diff(wholes) > 0).all():
        return False  # a row number or a time
    steps = np.abs(np.diff([float(pair[1]) for pair in pairs]))
    noisy = len(pairs) > 1 and steps.mean() > 0.15 * 10 ** max(len(pair[1]) for pair in pairs)
    return bool(np.abs(wholes).max() < 10 or noisy or not fractions.any())


def _plain_numbers(
    lines: list[str], dialect: _Dialect, builder: TableBuilder, options: ReadOptions
) -> Floats | None:
    """The lines parsed by NumPy, which is thirty times as fast, if nothing in them is unusual."""
    if dialect.stamped or dialect.labelled or not builder.in_data or not lines or not lines[0]:
        return None
    if SUMMING_UP.search("\n".join(lines[-10:])):
        return None
    if dialect.separator != ",":
        if options.decimal == "comma" and any("." in line for line in lines):
            return None
        if options.decimal != "point":
            lines = "\n".join(lines).replace(",", ".").split("\n")
    delimiter = {" ": None, _NONE: ";"}.get(dialect.separator, dialect.separator)
    used = None if dialect.separator == _NONE else list(builder.kinds)
    try:
        numbers = np.loadtxt(lines, delimiter=delimiter, usecols=used, comments=None, ndmin=2)
    except ValueError:
        return None
    return numbers if len(numbers) == len(lines) else None
