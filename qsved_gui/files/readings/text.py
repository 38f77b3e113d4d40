"""A text file as rows of cells, whatever its encoding and whatever parts the cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise, takewhile, zip_longest
from operator import itemgetter

from qsved_gui.files.encodings import ENCODINGS as ENCODINGS
from qsved_gui.files.encodings import decode as decode
from qsved_gui.files.readings import grid
from qsved_gui.files.readings.cells import is_number, starts_as_number
from qsved_gui.files.readings.grid import SPACES, Row, RowCollector
from qsved_gui.files.readings.tables import find_header, is_data, key_columns
from qsved_gui.files.readings.titles import find_unit, read_title
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job, Progress

# Between those that fit equally well, the first wins.
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_LONGEST_LINE = 100_000
_SAMPLE_CHARACTERS = 200_000
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")

Records = Iterator[tuple[int, tuple[str, ...]]]


def split_text(text: str) -> Job[tuple[tuple[Row, ...], str]]:
    """The rows of `text` and its delimiter."""
    lines = _lines(text)
    yield Progress(0.0)
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE):
        lines[0] = ""
        delimiter = declared[1] if declared[1] in _DELIMITERS else _choose_delimiter(lines)
    else:
        delimiter = _choose_delimiter(lines)
    if delimiter != SPACES and text.count(delimiter) > grid.MAX_CELLS:
        raise InputError(grid.TOO_MANY_CELLS)
    collector = RowCollector()
    for count, (line, cells) in enumerate(_records(lines, delimiter)):
        collector.add(line, cells)
        if count % 250 == 0:
            yield Progress(line / len(lines))
    return tuple(collector.rows), delimiter


def _lines(text: str) -> list[str]:
    sample = text[:_SAMPLE_CHARACTERS].rstrip("\0")
    if len(_CONTROL.findall(sample)) > 1 + len(sample) / 100:
        raise InputError("this is not a CSV, TSV, text or GPX file, nor a workbook")
    if max(text.count("\n"), text.count("\r")) > grid.MAX_LINES:
        raise InputError(grid.TOO_MANY_LINES)
    text = text.rstrip("\0\x1a")
    if not text.isascii():
        text = _INVISIBLE.sub("", text).encode(errors="replace").decode()
    lines = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if max(map(len, lines)) > _LONGEST_LINE:
        raise InputError(f"a line is longer than the limit of {_LONGEST_LINE:,} characters")
    return lines


def _records(lines: Sequence[str], delimiter: str) -> Records:
    if delimiter == SPACES:
        cuts = _column_cuts(lines)
        return ((number, _cut(line, cuts) or _split_at_spaces(line)) for number, line in enumerate(lines, 1))
    return _quoted_records(lines, delimiter)


def _quoted_records(lines: Sequence[str], delimiter: str) -> Records:
    place = 0
    while place < len(lines):
        line, length = lines[place], 1
        if '"' not in line:
            cells = line.split(delimiter)
        else:
            cells, length = _quoted_cells(lines[place : place + 20], delimiter)
            # A spreadsheet that expected another delimiter saves each line as one quoted cell.
            if length == 1 and not any(cells[1:]) and cells[0].count(delimiter) > 1 and line[0] == '"':
                cells, _ = _quoted_cells(cells[:1], delimiter)
        yield place + 1, tuple(map(str.strip, cells))
        place += length


def _quoted_cells(lines: Sequence[str], delimiter: str) -> tuple[list[str], int]:
    """The first record of `lines`, and how many of them it takes."""
    reader = csv.reader(
        (f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        cells = next(reader)
        # A quote that is never closed must not swallow the rows below it.
        if not any(is_data(Row(0, tuple(line.split(delimiter)[:2]))) for line in lines[1 : reader.line_num]):
            return cells, reader.line_num
    except csv.Error:
        pass
    return next(csv.reader(lines[:1], delimiter=delimiter, skipinitialspace=True)), 1


def _column_cuts(lines: Sequence[str]) -> list[int]:
    """Where to cut the lines of a table whose columns stand at fixed places, if it is one."""
    head = [
        line.expandtabs() for line in islice(filter(str.strip, lines), grid.HEAD_ROWS) if len(line) < 1000
    ]
    numeric = [is_data(Row(0, tuple(line.split()))) and line.lstrip()[0] not in "*#(" for line in head]
    for start in (place for place in range(1, len(head)) if numeric[place] and not numeric[place - 1]):
        body = [line for line, _ in takewhile(itemgetter(1), zip(head[start:], numeric[start:], strict=True))]
        best: tuple[int, list[int]] = (0, [])
        for top in range(start - 1, max(start - 5, -1), -1):
            if best[1] and (":" in head[top] or any(map(is_number, head[top].split()))):  # a title line
                break
            cuts = _gutters(head[top:start], body)
            rows = [Row(1, _cut(line, cuts)) for line in (*head[top:start], *body)]
            header = find_header(rows) if cuts else None
            if header and len(keys := key_columns(header.titles)) == 2:
                cells = [row.cell(column) for row in rows[start - top :] for column in chain(*keys)]
                are_single = not any(re.fullmatch(r"[-+\d.,]+ +[-+\d.,]+", cell) for cell in cells)
                if are_single and all(any(row.cell(at[0]) for row in rows[start - top :]) for at in keys):
                    score = sum(
                        bool(title.role) + bool(title.unit) for title in map(read_title, header.titles)
                    )
                    best = max((score, cuts), best, key=itemgetter(0))
        if best[1]:
            return best[1]
    return []


def _gutters(header: Sequence[str], body: Sequence[str]) -> list[int]:
    """The middle of each run of places that are blank in all lines, and that parts two titled columns."""

    def inked(lines: Sequence[str]) -> str:
        return "".join("x" if "".join(place).strip() else " " for place in zip_longest(*lines, fillvalue=" "))

    titles, cells = inked([line for line in header if re.search(r"[^\W_]", line)]), inked(body)
    runs = [match.span() for match in re.finditer("x+", inked([titles, cells]))]
    cuts, gaps = [], []
    for before, (start, stop) in pairwise(runs):
        # A long cell may reach beyond its title, so of the gaps between two titles the widest counts.
        gaps.append((start - before[1], (before[1] + start) // 2))
        if "x" in titles[start:stop]:
            has_cells = ["x" in cells[slice(*run)] for run in (before, (start, stop))]
            # Words of one title are one blank apart, and no more than one of them stands over cells.
            if titles[before[1] - 1 : start + 1] != "x x" or all(has_cells):
                cuts += [max(gaps)[1]] * ("x" in titles[:start])
            gaps = []
    return cuts


def _cut(line: str, cuts: Sequence[int]) -> tuple[str, ...]:
    """The cells of a line, or none if a cut would go through a word."""
    if not cuts:
        return ()
    line, cells, start = line.expandtabs(), [], 0
    for cut in cuts:
        if cut < len(line) and line[cut] != " " != line[cut - 1]:
            return ()
        cells.append(line[start:cut].strip())
        start = cut
    return (*cells, line[start:].strip())


def _split_at_spaces(line: str) -> tuple[str, ...]:
    """Words, with a unit or the rest of a title joined to the word before: `Field strength (mV/m)`."""
    words = re.findall(r'"[^"]*"|\([^()]{0,40}\)+(?!\S)|\S+', re.sub(r"^\s*[#%]\s+(?=[^\W\d])", "", line))
    if len(words) > grid.MAX_COLUMNS or all(map(is_number, words)):
        return tuple(words)
    if not any(map(starts_as_number, words)):
        if all(find_unit(word) or not word.strip("-") for word in words):
            return tuple(words)
        wide = re.split(r"\s{2,}|\t", line.strip().removeprefix("# ").strip())
        if len(wide) > 1 and len(key_columns(wide)) == 2:
            return tuple(cell.strip('"') for cell in wide)
    cells: list[str] = []
    for word in words:
        if cells and _continues(cells[-1], word):
            cells[-1] += f" {word}"
        else:
            cells.append(word.strip('"'))
    return tuple(cells)


def _continues(cell: str, word: str) -> bool:
    if starts_as_number(cell):
        return find_unit(word) is not None or word in ("N", "S", "E", "W") or word.upper() in ("AM", "PM")
    if starts_as_number(word) or word[0] == '"':
        return False
    before, title = read_title(cell), read_title(word)
    return not before.unit and bool(
        word[0] in "([" or word == "in" or find_unit(word) or (title.role and title.role == before.role)
    )


def _choose_delimiter(lines: Sequence[str]) -> str:
    sample, size = [], 0
    for line in islice(filter(lambda line: line.strip(" \t,;"), lines), grid.HEAD_ROWS):
        sample.append(line)
        size += len(line)
        if size > _SAMPLE_CHARACTERS:
            break
    present = [mark for mark in _DELIMITERS if any(mark in line for line in sample)]
    best, best_score = ",", (False, 0, 0.0)
    for delimiter in present:
        # The spaces may be inside the titles, but commas may as well be inside the numbers.
        is_plain = best != "," or not any(is_data(Row(0, tuple(line.split()))) for line in sample[-3:])
        if delimiter == SPACES and is_plain and _is_regular(sample, best):
            break
        if (score := _score(sample, delimiter)) > best_score:
            best, best_score = delimiter, score
        if best_score[:2] == (True, 2):
            break
    return best


def _is_regular(sample: Sequence[str], delimiter: str) -> bool:
    """Whether `delimiter` cuts the header and every row of data into as many cells, two or more."""
    rows = [Row(line, cells) for line, cells in _records(sample, delimiter) if any(cells)]
    header = find_header(rows)
    widths = {len(row.cells) for row in rows[header.start :] if is_data(row)}
    return len(header.titles) > 1 and widths == {len(header.titles)}


def _score(sample: Sequence[str], delimiter: str) -> tuple[bool, int, float]:
    """Whether numbers stand under the key titles, how many of those there are, and how clean the rows are."""
    rows = [Row(line, cells) for line, cells in _records(sample, delimiter) if any(cells)]
    header = find_header(rows)
    keys = key_columns(header.titles)
    data = [row for row in rows[header.start :] if is_data(row)]
    filled = len(keys) == 2 and any(
        all(any(starts_as_number(row.cell(column)) for column in columns) for columns in keys) for row in data
    )
    cleanness = sum(sum(map(is_number, row.cells)) / sum(map(bool, row.cells)) + 1 for row in data)
    return filled, len(keys) if data or len(keys) == 2 else 0, cleanness
