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
# A footnote, a comment, or a label with its value.
_NOTE = re.compile(r"\s*(?:[*#(]|[^\W\d][^\d:]*:\s)")


def split_at_blanks(lines: Sequence[str], kind: TableKind) -> Iterator[Row]:
    cuts = _column_cuts(lines, kind)
    return (Row(number, _cut(line, cuts) or _split_words(line, kind)) for number, line in enumerate(lines, 1))


def _column_cuts(lines: Sequence[str], kind: TableKind) -> list[int]:
    """Where to cut the lines of a table whose columns stand at fixed places. Empty if it is no such table."""
    first_lines = islice((row for row in enumerate(lines) if row[1].strip()), grid.HEAD_ROWS)
    numbered = [(number, line.expandtabs()) for number, line in first_lines if len(line) < 1000]
    head = [line for _, line in numbered]
    holds_data = [is_data(Row(0, tuple(line.split()))) and not _NOTE.match(line) for line in head]
    for start in range(1, len(head)):
        if not holds_data[start] or holds_data[start - 1]:
            continue
        end = [*holds_data, False].index(False, start)
        # What follows the rows after an empty line may be prose, which would fill the gutters.
        spacing = [later - earlier for (earlier, _), (later, _) in pairwise(numbered[start:end])]
        gaps = (count for count, step in enumerate(spacing, 1) if count > 2 and step > spacing[0])
        body = head[start:end][: next(gaps, None)]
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
    """How many roles and units the titles have when cut so. 0 unless key cells get one number each."""
    rows = [Row(1, _cut(line, cuts)) for line in (*header, *body)]
    titles, data = find_header(rows, kind).titles, rows[len(header) :]
    keys = key_columns(titles, kind)
    if not keys.are_complete or not all(any(row.cell(columns[0]) for row in data) for columns in keys):
        return 0
    if any(
        re.fullmatch(r"[-+\d.,]+ +[-+\d.,]+", row.cell(column)) for row in data for column in keys.columns
    ):
        return 0
    return sum(bool(title.role) + bool(title.unit) for title in map(read_title, titles))


def _gutters(header: Sequence[str], body: Sequence[str]) -> list[int]:
    """The middle of each run of places that are blank in all lines, and that parts two titled columns."""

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
        if (not is_one_title or ("x" in cells[before] and "x" in cells[run])) and "x" in titles[: run.start]:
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
        if cut < len(line) and line[cut] != " " != line[cut - 1]:
            return ()
        cells.append(line[start:cut].strip())
        start = cut
    return (*cells, line[start:].strip())


def _split_words(line: str, kind: TableKind) -> tuple[str, ...]:
    """Words, with a unit or the rest of a title joined to the word before: `Field strength (mV/m)`."""
    words = re.findall(r'"[^"]*"|\([^()]{0,40}\)+(?!\S)|\S+', re.sub(r"^\s*[#%]\s+(?=[^\W\d])", "", line))
    if len(words) > grid.MAX_COLUMNS or all(map(is_number, words)):
        return tuple(words)
    if not any(map(starts_as_number, words)):
        if all(find_unit(word) or not word.strip("-") for word in words):
            return tuple(words)
        wide = re.split(r"\s{2,}|\t", line.strip().removeprefix("# ").strip())
        if len(wide) > 1 and key_columns(wide, kind).are_complete:
            return tuple(cell.strip('"') for cell in wide)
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
