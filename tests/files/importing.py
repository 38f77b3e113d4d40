"""Shorthands for the tests of the importer."""

from pathlib import Path

import openpyxl

from qsved_gui.files.readings.importer import import_readings
from qsved_gui.files.tables.answers import Answers
from qsved_gui.files.tables.kinds import READINGS
from qsved_gui.files.tables.loading import load_files, load_text
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import finish


def sheets_of(source, encoding=None, kind=READINGS):
    """Of a text, a path, or a list of either."""
    if isinstance(source, Path):
        return finish(load_files([source], kind, encoding))
    if isinstance(source, str):
        return finish(load_text(source, kind))
    return finish(load_files(source, kind)) if isinstance(source[0], Path) else source


def outcome_of(source, **answers):
    return finish(import_readings(sheets_of(source), Answers(**{"frequency": 1e6} | answers)))


def load(source, **answers):
    outcome = outcome_of(source, **answers)
    if outcome.imported is None:
        raise InputError(outcome.problem or outcome.required_questions[0].text)
    return outcome.imported


def asked(source, **answers):
    return [(question.topic, question.role) for question in outcome_of(source, **answers).required_questions]


def workbook(path, **worksheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in worksheets.items():
        worksheet = book.create_sheet(title)
        for row in rows:
            worksheet.append(row)
    book.save(path)
    return path
