"""Which column gets which role."""

from collections.abc import Mapping, Sequence

from qsved_gui.files.readings.cells import is_blank, starts_as_number
from qsved_gui.files.readings.grid import Row
from qsved_gui.files.readings.limits import HEAD_ROWS
from qsved_gui.files.readings.mapping import Question, column_label
from qsved_gui.files.readings.roles import REPEATABLE, ROLES, find_unit
from qsved_gui.files.readings.titles import Title, quantity_named, read_title, role_of_unit
from qsved_gui.physics.errors import InputError

# A wrong choice between two columns for one of these would change the fit; of the others the first is taken.
_DECISIVE = ("distance", "reading", "latitude", "longitude", "frequency", "uncertainty")


def assign_roles(
    titles: Sequence[str], rows: Sequence[Row], chosen: Mapping[int | str, str]
) -> tuple[list[str], list[Question]]:
    """The role of each column, and the questions that this leaves."""
    fixed = _chosen_roles(titles, chosen)
    roles = [fixed.get(column, "") for column in range(len(titles))]
    claims = {
        column: _claim(title, rows, column) for column, title in enumerate(titles) if column not in fixed
    }
    questions = []
    for role in ROLES:
        columns = [column for column, claim in claims.items() if claim.role == role]
        if role in fixed.values() or not columns:
            continue
        if len(columns) > 1:
            columns = [column for column in columns if _is_used(rows, column)] or columns[:1]
        top = max(claims[column].rank for column in columns)
        best = [column for column in columns if claims[column].rank == top]
        if role == "notes" or (role == "reading" and _never_together(rows, best)):
            winners = columns if role == "notes" else best
        elif len(best) > 1 and role in _DECISIVE:
            names = " or ".join(column_label(titles[column], column) for column in best[:6])
            choices = tuple(titles[column] for column in best)
            questions.append(Question("role", f"The {role} could be in {names}", role, choices=choices))
            winners = []
        else:
            winners = best[:1]
        for column in winners:
            roles[column] = role
    if "distance" in roles:
        questions = [question for question in questions if question.role not in ("latitude", "longitude")]
    return roles, questions + _missing(titles, {*roles, *(question.role for question in questions)})


def _missing(titles: Sequence[str], present: set[str]) -> list[Question]:
    if {"latitude", "longitude"} <= present:
        present = present | {"distance"}
    choices = tuple(title or str(column + 1) for column, title in enumerate(titles))
    return [
        Question("role", f"It is not clear which column holds the {role}", role, choices=choices)
        for role in ("distance", "reading")
        if role not in present
    ]


def _claim(text: str, rows: Sequence[Row], column: int) -> Title:
    title = read_title(text)
    if title.role == "quantity":
        return title if any(quantity_named(row.cell(column)) for row in rows[:HEAD_ROWS]) else Title()
    if not text:  # cells such as 1.5 km speak for themselves
        cell = next((row.cell(column) for row in rows[:10] if starts_as_number(row.cell(column))), "")
        return Title(role_of_unit(find_unit(cell.lstrip("0123456789.,+- "))))
    return title


def _is_used(rows: Sequence[Row], column: int) -> bool:
    return any(not is_blank(row.cell(column)) for row in rows)


def _never_together(rows: Sequence[Row], columns: Sequence[int]) -> bool:
    """Whether each row has its reading in just one of `columns`, as when several quantities share a table."""
    return len(columns) < 2 or not any(
        sum(starts_as_number(row.cell(column)) for column in columns) > 1 for row in rows
    )


def _chosen_roles(titles: Sequence[str], chosen: Mapping[int | str, str]) -> dict[int, str]:
    fixed = {_find_column(titles, key): role for key, role in chosen.items()}
    if len(fixed) < len(chosen):
        raise InputError("one column is given two roles")
    for role in filter(None, fixed.values()):
        if role not in ROLES:
            raise InputError(f"“{role}” is not a role; use one of {', '.join(ROLES)}")
        if role not in REPEATABLE and list(fixed.values()).count(role) > 1:
            raise InputError(f"only one column can hold the {role}")
    return fixed


def _find_column(titles: Sequence[str], key: int | str) -> int:
    if isinstance(key, int):
        found = [key]
    else:
        wanted = " ".join(key.split()).casefold()
        names = [title.casefold() for title in titles]
        found = [column for column, name in enumerate(names) if name == wanted]
        # Without the unit, which may have come from a row of its own.
        found = found or [column for column, name in enumerate(names) if name.split(" (")[0] == wanted]
        if not found and wanted.isdecimal() and len(wanted) < 9:
            found = [int(wanted) - 1]
    if len(found) > 1:
        raise InputError(f"several columns are called “{key}”; give the column's number")
    if not found or not 0 <= found[0] < len(titles):
        known = ", ".join(f"{column} {title[:30]}".strip() for column, title in enumerate(titles[:30], 1))
        raise InputError(f"there is no column “{key}”; the columns are {known}")
    return found[0]
