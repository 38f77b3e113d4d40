"""Asks what to adopt from a fit, adopts it, and says what changed."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.fit.adoption import Adoption, pattern_adoption
from qsved_gui.presentation.fit.estimates import emission_name
from qsved_gui.studies.fields.proof import far_zone, fit_as_point
from qsved_gui.studies.fit.model import Emission
from qsved_gui.studies.fit.study import FitResult
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.waiting import finish_in_worker
from qsved_gui.ui.tabs.page import Page

_MOST_PATTERNS_OFFERED = 6


def offer_adoption(page: Page, adoption: Adoption) -> None:
    """Takes the fitted ground, and the source if the user agrees, into the project.

    It asks only where there is a source to offer or a doubt to raise, and returns before the user answers.
    """
    ground, source, doubts = adoption
    adopt_ground = partial(
        _adopt, page, ground.site, "ground", ground.phrases, source_was_declined=source is not None
    )
    if not (source or doubts):
        adopt_ground()
        return
    paragraphs = [
        "Adopt the fitted source too?" if source else "Adopt this ground all the same?",
        *doubts,
        f"Ground: {_listed(ground.phrases)}",
    ]
    if source:
        paragraphs.append(f"Source: {_listed(source.phrases)}")
    icon = QMessageBox.Icon.Warning if doubts else QMessageBox.Icon.Question
    box = messages.message_box(page, icon, "\n\n".join(paragraphs), messages.Button.Cancel)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    accepts = QMessageBox.ButtonRole.AcceptRole
    if source:
        both = box.addButton("Ground and source", accepts)
        phrases = ground.phrases + source.phrases
        both.clicked.connect(
            lambda: _adopt(page, source.site, "ground and source", phrases, source_was_declined=False)
        )
        box.setDefaultButton(both)
    box.addButton("Ground only" if source else "Adopt", accepts).clicked.connect(lambda: adopt_ground())
    if doubts:
        box.setDefaultButton(messages.Button.Cancel)
    box.open()


def offer_pattern(page: Page, result: FitResult) -> None:
    """Takes the radials' fields into the project as a tabulated pattern. Of several, it asks which."""
    if len(result.patterns) == 1:
        _adopt_pattern(page, result, *result.patterns)
        return
    question = "Which pattern should the contours rest on?"
    box = messages.message_box(page, QMessageBox.Icon.Question, question, messages.Button.Cancel)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    for emission in sorted(result.patterns, key=result.model.precedence)[:_MOST_PATTERNS_OFFERED]:
        name = emission_name(result.model, emission).replace("&", "&&")
        button = box.addButton(name, QMessageBox.ButtonRole.AcceptRole)
        button.clicked.connect(lambda _=False, emission=emission: _adopt_pattern(page, result, emission))
    box.open()


def _adopt_pattern(page: Page, result: FitResult, emission: Emission) -> None:
    """Adopts one pattern. An array's radials are first fitted anew, since its model fails in the nulls."""
    site, remarks = page.document.project.site, []
    try:
        if site.transmitter.is_array:
            refitting = fit_as_point(result.site, result.settings)
            if (as_point := finish_in_worker(refitting, page, "Fitting the radials…")) is None:
                return
            result = as_point
            start = format_distance(far_zone(site))
            remarks.append(f"each is fitted anew as from a point source, with its readings from {start} on")
        site, phrases = pattern_adoption(site, result, emission)
    except InputError as error:
        messages.tell(page, f"This pattern cannot be adopted: {error}.")
    else:
        _adopt(page, site, "pattern", phrases + remarks, source_was_declined=False)


def _listed(phrases: Sequence[str]) -> str:
    return f"{'; '.join(phrases) or 'no change'}."


def _adopt(page: Page, site: Site, what: str, phrases: Sequence[str], source_was_declined: bool) -> None:
    """Makes `site` the project's, and announces the `phrases`, which say what that changes."""
    page.document.edit({"site": site}, f"Adopt the fitted {what}")
    remark = " The other tabs keep their source, which is not the fitted one." if source_was_declined else ""
    page.announce(f"Adopted the {what}: {_listed(phrases)}{remark}")
