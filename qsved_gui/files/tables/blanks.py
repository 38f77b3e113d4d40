"""Cuts the lines of a table whose cells are parted by blanks, at fixed places or wherever they fall."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, zip_longest

from qsved_gui.files.tables import grid
from qsved_gui.files.tables.cells import is_number, starts_as_number
from qsved_gui.files.tables.column_units import find_unit
from qsved_gui.files.tables.grid import Row
from qsved_gui.files.tables.header import find_header, is_data, key_columns
from qsved_gui.files.tables.kinds import TableKind
from qsved_gui.files.tables.titles import read_title

# Three rows of titles and a rule.
_MOST_HEADER_LINES = 4
# A line of this many characters has no say in where the columns are.
_OVERLONG_LINE = 1000
# A footnote, a comment, or a label with its value.
_NOTE = re.compile(r"\s*(?:[*#(]|[^\W\d][^\d:]*:\s)")
_TWO_NUMBERS = re.compile(r"[-+\d.,]+ +[-+\d.,]+")


def split_at_blanks(lines: Sequence[str], kind: TableKind) -> Iterator[Row]:
    """Makes a row of each line: cut at the fixed places if they suit it, or else word by word."""
    cuts = _column_cuts(lines, kind)
    return (Row(number, _cut(line, cuts) or _split_words(line, kind)) for number, line in enumerate(lines, 1))


def _column_cuts(lines: Sequence[str], kind: TableKind) -> list[int]:
    """Where to cut the lines of a table whose columns stand at fixed places. Empty if it is no such table."""
    first_lines = islice((row for row in enumerate(lines) if row[1].strip()), grid.HEAD_ROWS)
    numbered = [(number, line.expandtabs()) for number, line in first_lines if len(line) < _OVERLONG_LINE]
    head = [line for _, line in numbered]
    holds_data = [is_data(Row(0, tuple(line.split()))) and not _NOTE.match(line) for line in head]
    # Each run of data lines, head[start:end], may be the table.
    for start in range(1, len(head)):
        if not holds_data[start] or holds_data[start - 1]:
            continue
        end = [*holds_data, False].index(False, start)
        # What follows the rows after an empty line may be prose, which would fill the gutters.
        spacing = [later - earlier for (earlier, _), (later, _) in pairwise(numbered[start:end])]
        early_ends = (count for count, step in enumerate(spacing, 1) if count > 2 and step > spacing[0])
        body = head[start:end][: next(early_ends, None)]
        # Try ever more of the lines above the rows as their header, and keep the clearest cuts.
        best_cuts, best_clarity = list[int](), 0
        for top in reversed(range(max(start - _MOST_HEADER_LINES, 0), start)):
            if best_cuts and (":" in head[top] or any(map(is_number, head[top].split()))):  # a title line
                break
            cuts = _gutters(head[top:start], body)
            if cuts and (clarity := _clarity(head[top:start], body, cuts, kind)) >= max(best_clarity, 1):
                best_cuts, best_clarity = cuts, clarity
        if best_cuts:
            return best_cuts
    return []


def _clarity(header: Sequence[str], body: Sequence[str], cuts: Sequence[int], kind: TableKind) -> int:
    """Counts the roles and units that the titles have when cut at `cuts`.

    It is 0 if the key columns are missing or empty, or if a cell of theirs holds two numbers.
    """
    rows = [Row(1, _cut(line, cuts)) for line in (*header, *body)]
    titles, data = find_header(rows, kind).titles, rows[len(header) :]
    keys = key_columns(titles, kind)
    if not keys.are_complete or not all(any(row.cell(columns[0]) for row in data) for columns in keys):
        return 0
    if any(_TWO_NUMBERS.fullmatch(row.cell(column)) for row in data for column in keys.columns):
        return 0
    return sum(bool(title.role) + bool(title.unit) for title in map(read_title, titles))


def _gutters(header: Sequence[str], body: Sequence[str]) -> list[int]:
    """Finds where to cut: in the middle of each gutter between two titled columns.

    A gutter is a run of places that are blank in all lines.
    """

    def inked(lines: Sequence[str]) -> str:
        """An x at each place where any of the lines has a character."""
        return "".join("x" if "".join(place).strip() else " " for place in zip_longest(*lines, fillvalue=" "))

    titles, cells = inked([line for line in header if re.search(r"[^\W_]", line)]), inked(body)
    runs = [slice(*match.span()) for match in re.finditer("x+", inked([titles, cells]))]
    cuts, gaps = [], []
    for before, run in pairwise(runs):
        gaps.append(range(before.stop, run.start))
        if "x" not in titles[run]:
            continue
        # Words of one title are one blank apart, and no more than one of them stands over cells.
        is_one_title = titles[before.stop - 1 : run.start + 1] == "x x"
        both_have_cells = "x" in cells[before] and "x" in cells[run]
        follows_a_title = "x" in titles[: run.start]
        if follows_a_title and (both_have_cells or not is_one_title):
            # A long cell may reach beyond its title, so of the gaps between two titles the widest counts.
            widest = max(reversed(gaps), key=len)
            cuts.append((widest.start + widest.stop) // 2)
        gaps = []
    return cuts


def _cut(line: str, cuts: Sequence[int]) -> tuple[str, ...]:
    """The cells of a line, or none if a cut would go through a word."""
    if not cuts:
        return ()
    line, cells, start = line.expandtabs(), [], 0
    for cut in cuts:
        if cut < len(line) and line[cut] != " " and line[cut - 1] != " ":
            return ()
        cells.append(line[start:cut].strip())
        start = cut
    return (*cells, line[start:].strip())


def _split_words(line: str, kind: TableKind) -> tuple[str, ...]:
    """Splits a line into words, but keeps a title or a number with its unit: `Field strength (mV/m)`."""
    uncommented = re.sub(r"^\s*[#%]\s+(?=[^\W\d])", "", line)
    # Text in quotes or in brackets counts as one word.
    words = re.findall(r'"[^"]*"|\([^()]{0,40}\)+(?!\S)|\S+', uncommented)
    if len(words) > grid.MAX_COLUMNS or all(map(is_number, words)):
        return tuple(words)
    if not any(map(starts_as_number, words)):
        if all(find_unit(word) or not word.strip("-") for word in words):  # a row of units, or a rule
            return tuple(words)
        # Titles of several words may be parted by wider gaps.
        titles = re.split(r"\s{2,}|\t", line.strip().removeprefix("# ").strip())
        if len(titles) > 1 and key_columns(titles, kind).are_complete:
            return tuple(cell.strip('"') for cell in titles)
    cells: list[str] = []
    for word in words:
        if cells and _continues(cells[-1], word):
            cells[-1] += f" {word}"
        else:
            cells.append(word.strip('"'))
    return tuple(cells)


def _continues(cell: str, word: str) -> bool:
    """Whether `word` belongs to the cell before it."""
    if starts_as_number(cell):
        return find_unit(word) is not None or word in ("N", "S", "E", "W") or word.upper() in ("AM", "PM")
    if starts_as_number(word) or word[0] == '"':
        return False
    before, title = read_title(cell), read_title(word)
    return not before.unit and bool(
        word[0] in "([" or word == "in" or find_unit(word) or (title.role and title.role == before.role)
    )
