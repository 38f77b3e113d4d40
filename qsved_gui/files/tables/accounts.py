"""The account of a table's columns and rows."""

from collections.abc import Iterable, Sequence

from qsved_gui.files.account import Account, Items
from qsved_gui.inputs.readings import ColumnUse, Skipped

_ROLE_NAMES = {
    "": "left out",
    "site": "a setting of the site",
    "excluded": "marks to exclude",
    "included": "marks to include",
    "minutes": "minutes or seconds",
    "step": "distance from the point before",
}


def role_name(role: str) -> str:
    """The words for a role in an account."""
    return _ROLE_NAMES.get(role, role.replace("_", " "))


def _is_as_titled(use: ColumnUse) -> bool:
    """Whether the title spells out the role and the unit that the column has."""
    names_role = bool(use.role) and role_name(use.role) in use.title.casefold()
    return names_role and (not use.unit or f"({use.unit})" in use.title)


def account_of(
    uses: Iterable[ColumnUse],
    skipped: Sequence[Skipped],
    notices: Iterable[str],
    most_lines: int | None = None,
) -> Account:
    """The account of columns and rows. It gives the reasons for the first `most_lines` skipped rows."""
    # By role and unit. A dict of None keeps each title once, in order.
    titles_by_use: dict[tuple[str, str], dict[str, None]] = {}
    as_titled: dict[str, None] = {}
    for use in uses:
        if _is_as_titled(use):
            as_titled[use.title] = None
        else:
            titles_by_use.setdefault((use.role, use.unit), {})[use.title] = None
    left_out = Items.named("column", titles_by_use.pop(("", ""), ()))
    taken = [Items.named("column", as_titled)] if as_titled else []
    for (role, unit), names in titles_by_use.items():
        # The "unit" of a coordinate is the side to which it counts.
        in_unit = f"in {unit}" if unit and role not in ("latitude", "longitude") else unit
        taken.append(Items.named("column", names, f"as {role_name(role)} {in_unit}".strip()))
    reasons = map(str, skipped[:most_lines])
    return Account(tuple(taken), (left_out,), (Items("row", len(skipped)),), (*notices, *reasons))
