"""The words in which every import tells what it took and left."""

import doctest

import pytest

from qsved_gui.files import account
from qsved_gui.files.account import Account, Items, Question, Unanswered
from qsved_gui.physics.errors import InputError


def test_the_example_in_the_docstring_is_true():
    assert doctest.testmod(account) == (0, 1)


@pytest.mark.parametrize(
    ("items", "phrase"),
    [
        (Items("row", 1200, "with no fix"), "1,200 rows with no fix"),
        (Items.named("property", ["fid", "area"]), "properties “fid”, “area”"),
        (Items.named("polygon", ["Sand", "", "Sand"], "as zones"), "3 polygons (“Sand”, …) as zones"),
        (Items.named("column", "abcde"), "5 columns (“a”, “b”, “c”, “d”, …)"),
    ],
)
def test_items_are_named_while_they_are_few(items, phrase):
    assert items.phrase() == phrase


def test_accounts_add_and_say_nothing_of_what_did_not_occur():
    first = Account(taken=(Items("point", 3),), skipped=(Items("void", 0),))
    second = Account(left_out=(Items("line", 1),), notices=("It was reversed.",))
    assert not first.needs_a_look
    assert (first + second).needs_a_look
    assert (first + second + Account(notices=second.notices)).sentences("a.gpx") == [
        "Taken from a.gpx: 3 points.",
        "Left out: 1 line.",
        "It was reversed.",
    ]


def test_a_question_is_an_error_for_a_caller_that_cannot_ask():
    question = Question("track", "the file holds 2 tracks", ("North", "East"))
    assert isinstance(Unanswered(question), InputError)
    assert str(Unanswered(question)) == "the file holds 2 tracks"
    assert question.with_flag("--track") == "the file holds 2 tracks; give --track (North | East)"
