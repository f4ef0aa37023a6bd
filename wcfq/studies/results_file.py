"""Read a results file, as wcfq wrote it or as a spreadsheet saved it again."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from wcfq.core.errors import InputError, blaming
from wcfq.core.files import PathLike, read_text, require_decoded, require_decoded_line
from wcfq.core.limits import require_at_most
from wcfq.studies import limits
from wcfq.studies.row import COLUMNS, FORMAT, NEWER_COLUMNS, Row, parse_row

_DELIMITERS = ",;\t|"
_TITLE_LINES = 20


@dataclass
class ResultsFile:
    """The rows, and what their owner has added: lines above the header, and columns of notes."""

    rows: list[Row] = field(default_factory=list)
    title: list[str] = field(default_factory=list)
    note_columns: list[str] = field(default_factory=list)
    notes: list[list[str]] = field(default_factory=list)

    def text(self) -> str:
        """The whole file in the standard form."""
        header = _line([*COLUMNS[:-1], *self.note_columns, COLUMNS[-1]])
        lines = map(self.line, self.rows, self.notes)
        return "".join([*(f"{line}\n" for line in self.title), header, *lines])

    def line(self, row: Row, notes: Sequence[str] = ()) -> str:
        """One row in the standard form."""
        *cells, last = (row.cells[name] for name in COLUMNS)
        return _line([*cells, *(notes or [""] * len(self.note_columns)), last])


def _line(cells: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


def read_results(path: PathLike) -> ResultsFile:
    """The content of a results file, without a last line that a crash cut short."""
    text = read_text(path, limits.RESULT_BYTES)
    if ResultsFile().text().startswith(text):
        return ResultsFile()
    lines = text.split("\n")
    first, delimiter = _find_header(lines, path)
    sheet = ResultsFile(title=[line for line in lines[:first] if not re.match('"?sep=', line)])
    reader = csv.reader(
        io.StringIO("\n".join(lines[first:])), delimiter=delimiter, skipinitialspace=True
    )
    try:
        header = next(reader)
        names = _column_names(header, path)
        sheet.note_columns = [cell for cell in header if _name(cell) not in COLUMNS]
        for cells in reader:
            number = first + reader.line_num
            if not "".join(cells).strip() or list(map(_name, cells[:3])) == names[:3]:
                continue
            if number == len(lines) and _is_torn(cells, names):
                break
            with blaming(f"{path}, line {number}"):
                _add(sheet, cells, names)
    except csv.Error as error:
        place = f"{path}, line {first + reader.line_num}"
        raise InputError(f"{place}: not valid CSV: {error}") from None
    return sheet


def _name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().strip('"\ufeff').lower())


def _find_header(lines: Sequence[str], path: PathLike) -> tuple[int, str]:
    for index, line in enumerate(lines[:_TITLE_LINES]):
        for delimiter in _DELIMITERS:
            if {"protocol", "run_seed"} <= set(map(_name, line.split(delimiter, 1000))):
                return index, delimiter
    require_decoded_line(lines[0], 1, path)
    raise InputError(f"{path}: not a results file of `wcfq sweep`: its header is missing")


def _column_names(header: Sequence[str], path: PathLike) -> list[str]:
    names = list(map(_name, header))
    for name in COLUMNS:
        if names.count(name) > 1 or name not in (*names, *NEWER_COLUMNS):
            fault = "appears twice" if name in names else "is missing"
            raise InputError(f"{path}: the column {name!r} of the format {FORMAT} {fault}")
    return names


def _is_torn(cells: Sequence[str], names: Sequence[str]) -> bool:
    # An unclosed quote further up would swallow whole rows, which must not pass for a stump.
    if names[-1] != "format" or any("\n" in cell for cell in cells):
        return False
    last = cells[-1].rstrip("\0")
    return len(cells) < len(names) or (last != FORMAT and FORMAT.startswith(last))


def _add(sheet: ResultsFile, cells: Sequence[str], names: Sequence[str]) -> None:
    require_at_most(len(sheet.rows) + 1, limits.RESULT_ROWS, "rows")
    needed = 1 + names.index("format")
    if len(cells) < needed or "".join(cells[len(names) :]).strip():
        raise InputError(f"the row has {len(cells)} cells, and the header has {len(names)}")
    pairs = list(zip(names, [*cells, *[""] * len(names)], strict=False))
    for name, cell in pairs:
        if name in COLUMNS:
            require_decoded(cell, name)
    sheet.rows.append(parse_row(dict(pairs)))
    sheet.notes.append([cell for name, cell in pairs if name not in COLUMNS])
