"""Finds towns by a typed name, whatever its case, accents and punctuation."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np

from qsved_gui.physics.arrays import Index
from qsved_gui.physics.cache import cached
from qsved_gui.studies.towns import Gazetteer, Lines, Town, gazetteer

MOST_FOUND = 50
# The names are folded so many at a time, so that other threads get turns.
_PIECE_LINES = 4000
# Letters that Unicode does not take apart into a plain letter and an accent.
_PLAIN_LETTERS = dict(zip("ıłøđðħə", "iloddha", strict=True)) | {"æ": "ae", "œ": "oe", "þ": "th"}
_SHORT_WORDS = {b" st ": b" saint ", b" ste ": b" sainte ", b" mt ": b" mount ", b" ft ": b" fort "}
# What people write after a town's name in place of the state or the country.
_ABBREVIATIONS = {
    "AL": "Alabama", "AK": "Alaska", "AZ": "Arizona", "AR": "Arkansas", "CA": "California", "CO": "Colorado",
    "CT": "Connecticut", "DE": "Delaware", "DC": "District of Columbia", "FL": "Florida", "GA": "Georgia",
    "HI": "Hawaii", "ID": "Idaho", "IL": "Illinois", "IN": "Indiana", "IA": "Iowa", "KS": "Kansas",
    "KY": "Kentucky", "LA": "Louisiana", "ME": "Maine", "MD": "Maryland", "MA": "Massachusetts",
    "MI": "Michigan", "MN": "Minnesota", "MS": "Mississippi", "MO": "Missouri", "MT": "Montana",
    "NE": "Nebraska", "NV": "Nevada", "NH": "New Hampshire", "NJ": "New Jersey", "NM": "New Mexico",
    "NY": "New York", "NC": "North Carolina", "ND": "North Dakota", "OH": "Ohio", "OK": "Oklahoma",
    "OR": "Oregon", "PA": "Pennsylvania", "RI": "Rhode Island", "SC": "South Carolina", "SD": "South Dakota",
    "TN": "Tennessee", "TX": "Texas", "UT": "Utah", "VT": "Vermont", "VA": "Virginia", "WA": "Washington",
    "WV": "West Virginia", "WI": "Wisconsin", "WY": "Wyoming", "AB": "Alberta", "BC": "British Columbia",
    "MB": "Manitoba", "NB": "New Brunswick", "NL": "Newfoundland and Labrador", "NS": "Nova Scotia",
    "ON": "Ontario", "PE": "Prince Edward Island", "QC": "Quebec", "SK": "Saskatchewan",
    "NSW": "New South Wales", "QLD": "Queensland", "USA": "United States", "UK": "United Kingdom",
}  # fmt: skip


def _folded(text: str) -> bytes:
    """Each line of `text` as words of small ASCII letters and digits, with one space before each word."""
    text = unicodedata.normalize("NFKD", text.casefold())
    for letter, plain in _PLAIN_LETTERS.items():
        text = text.replace(letter, plain)
    # An apostrophe joins, as in O'Fallon; other marks part the words.
    letters = text.encode("ascii", "ignore").translate(None, b"'`")
    spaced = re.sub(rb"[^a-z0-9\n]+", b" ", b" " + letters.replace(b"\n", b"\n "))
    return spaced.replace(b" \n", b"\n").rstrip(b" ")


def _spelled_out(words: bytes) -> bytes:
    for short, whole in _SHORT_WORDS.items():
        words = words.replace(short, whole)
    return words


@cached
def folded_names() -> Lines:
    """The towns' names as they are searched."""
    names = gazetteer().names
    cuts = [*names.breaks[:-1:_PIECE_LINES] + 1, len(names.text)]
    return Lines.of(
        [_spelled_out(_folded(names.text[start:stop].decode())) for start, stop in pairwise(cuts)]
    )


def _rows_named(name: bytes, towns: Gazetteer) -> Index:
    """The towns of this folded name; then those whose name starts so; then those with a word that does.

    Within each kind the largest comes first.
    """
    names = folded_names()
    starts = np.array([match.start() for match in re.finditer(re.escape(name), names.text)], np.intp)
    rows, first = np.unique(np.searchsorted(names.breaks, starts) - 1, return_index=True)
    is_start = starts[first] == names.breaks[rows] + 1
    ends = zip(starts[first] + len(name), names.breaks[rows + 1], strict=True)
    # People leave "City" out of New York City.
    is_whole = is_start & np.array([names.text[start:stop] in (b"", b" city") for start, stop in ends], bool)
    return rows[np.lexsort((-towns.population[rows], ~is_start, ~is_whole))]


def _in_region(towns: Gazetteer, rows: Index, words: Sequence[str], *, by_start: bool) -> Iterator[int]:
    """The rows whose state or country has each of the folded words, or has it for its abbreviation.

    With `by_start`, the start of a word is enough.
    """
    verdicts: dict[tuple[str, str], bool] = {}
    for row in rows:
        state, code = region = towns.states.line(row), towns.country_codes.line(row)
        if region not in verdicts:
            country = towns.countries[code]
            names = _folded(f"{state} {country} {code}").decode() + " "
            verdicts[region] = all(
                (f" {word}" if by_start else f" {word} ") in names
                or _ABBREVIATIONS.get(word.upper()) in (state, country)
                for word in words
            )
        if verdicts[region]:
            yield row


def towns_named(text: str) -> list[Town]:
    """The towns that `text` may mean, the likeliest first: those of that very name, by their population.

    The state or the country may follow the name, with or without a comma: "Springfield, Illinois".
    """
    towns = gazetteer()
    name, _, region = " ".join(text.split()).partition(",")
    name_words, region_words = _folded(name).split(), _folded(region.replace(".", "")).split()
    # The longest name that some town has; the words after it are the region.
    for count in range(len(name_words), 0, -1):
        rows = _rows_named(_spelled_out(b" " + b" ".join(name_words[:count])), towns)
        words = [word.decode() for word in (*name_words[count:], *region_words)]
        # "MI" is Michigan before it is the start of Missouri.
        for by_start in (False, True):
            if found := list(islice(_in_region(towns, rows, words, by_start=by_start), MOST_FOUND)):
                return [towns.town(row) for row in found]
    return []
