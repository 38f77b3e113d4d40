"""What an import took from its file, what it left, and what it must ask.

Every reader returns an `Account` beside its result. The window and the commands show its `sentences`,
so they use the same words. Each thing in the file ends in one of three places:

    taken       it is in the result
    left_out    it cannot change the result: a note, a battery level
    skipped     it is a known mark of missing data: a void, no fix, a failed checksum

What could change the result and has no plain meaning, such as a second track, is a `Question` instead.

    >>> Account(
    ...     taken=(Items.named("track", ["Ridge"], "as the profile"),),
    ...     skipped=(Items("point", 2, "with no elevation"),),
    ... ).sentences()
    ['Taken: track “Ridge” as the profile.', 'Skipped: 2 points with no elevation.']
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from qsved_gui.physics.errors import InputError

# A phrase names so many items, and shows so many characters of each name.
_MOST_NAMED = 4
_LONGEST_NAME = 60


def quoted(name: str) -> str:
    """A name from the user's file, as messages show it."""
    return f"“{name[:_LONGEST_NAME]}”"


@dataclass(frozen=True)
class Items:
    """Things of one kind that an import treated alike: columns, rows, points, tracks, properties."""

    # In the singular.
    noun: str
    number: int
    # Follows the noun and the names: "as distance in km", "with no fix".
    remark: str = ""
    # The names of those items that have one.
    names: tuple[str, ...] = ()

    @classmethod
    def named(cls, noun: str, names: Iterable[str], remark: str = "") -> Self:
        """Counts one item for each of `names`. An empty name counts too, but is not shown."""
        all_names = tuple(names)
        return cls(noun, len(all_names), remark, tuple(filter(None, all_names)))

    def phrase(self, most_named: int = _MOST_NAMED) -> str:
        """Words the items, such as: columns “Time”, “Battery”; or: 12 polygons (“Sand”, …) as zones."""
        plural = f"{self.noun[:-1]}ies" if self.noun.endswith("ty") else f"{self.noun}s"
        noun = self.noun if self.number == 1 else plural
        shown = list(dict.fromkeys(self.names))[:most_named]
        names = ", ".join(map(quoted, shown))
        if not shown:
            subject = f"{self.number:,} {noun}"
        elif len(shown) == self.number:
            subject = f"{noun} {names}"
        else:
            subject = f"{self.number:,} {noun} ({names}, …)"
        return f"{subject} {self.remark}".strip()


@dataclass(frozen=True)
class Question:
    """Something that the user must settle, because it could change the result.

    A reader that must know more of what it asked about, such as which columns, adds fields in a subclass.
    """

    # Tells a command which flag answers it, and the window which control: "unit", "track", "property".
    topic: str
    # One sentence without a full stop, naming neither a flag nor a widget.
    text: str
    # The possible answers, where they can be listed.
    choices: tuple[str, ...] = ()
    # False for what is worth a look but changes no number, such as a guessed encoding.
    required: bool = True

    def with_flag(self, flag: str) -> str:
        """The question as a command puts it, with the flag that answers it."""
        choices = f" ({' | '.join(self.choices)})" if self.choices else ""
        return f"{self.text}; give {flag}{choices}"


class Unanswered(InputError):
    """Raised by a reader that can give no result until `questions` are answered.

    The caller asks, and reads again with the answers. One that cannot ask treats it as any InputError.
    """

    def __init__(self, *questions: Question) -> None:
        super().__init__(". ".join(question.text for question in questions))
        self.questions = questions


@dataclass(frozen=True)
class Account:
    """What became of everything in an imported file. Accounts of several steps or files add with `+`."""

    taken: tuple[Items, ...] = ()
    left_out: tuple[Items, ...] = ()
    skipped: tuple[Items, ...] = ()
    # Whole sentences on what was applied by its plain meaning, or has no effect.
    notices: tuple[str, ...] = ()

    def __add__(self, other: "Account") -> "Account":
        return Account(
            self.taken + other.taken,
            self.left_out + other.left_out,
            self.skipped + other.skipped,
            tuple(dict.fromkeys(self.notices + other.notices)),
        )

    @property
    def needs_a_look(self) -> bool:
        """Whether there is more to tell than what was taken and what cannot matter."""
        return bool(self.notices or any(items.number for items in self.skipped))

    def sentences(self, source: str = "", most_named: int = _MOST_NAMED) -> list[str]:
        """The account in words. `source` names the file, where several were read."""
        items_by_heading = {
            f"Taken from {source}" if source else "Taken": self.taken,
            "Left out": self.left_out,
            "Skipped": self.skipped,
        }
        phrases = {heading: _phrases(listed, most_named) for heading, listed in items_by_heading.items()}
        return [*(f"{heading}: {text}." for heading, text in phrases.items() if text), *self.notices]


def _phrases(listed: Sequence[Items], most_named: int) -> str:
    return "; ".join(items.phrase(most_named) for items in listed if items.number)
