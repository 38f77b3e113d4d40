"""The receiver's fields in a form."""

from collections.abc import Iterable

from qsved_gui.presentation.noise import noise_note
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.bindings import Binding
from qsved_gui.ui.forms.form_group import FormGroup


class ReceiverSetting(Binding):
    """Shows while it has an effect. With automatic noise, that depends on the transmitter's position."""

    def applies(self, project: Project) -> bool:
        receiver = project.survey.receiver.in_effect(project.site.position)
        return receiver.applies(self.path.removeprefix("survey.receiver."))


def _floor_for_survey(project: Project) -> str:
    return noise_note(project.site, project.survey.receiver)


def _floor_for_map(project: Project) -> str:
    site, receiver = project.site, project.survey.receiver
    by_day = noise_note(site, receiver)
    by_night = noise_note(site, receiver.by_night()) if project.coverage.night else by_day
    return by_day if by_night == by_day else f"{by_night}, since Night takes the worst by night"


def add_receiver(group: FormGroup, names: Iterable[str], *, for_map: bool = False) -> FormGroup:
    """Adds the named settings of the receiver to `group`, and the noise floor if the noise is among them.

    The floor `for_map` follows the choice of day or night on the Coverage tab.
    """
    names = list(names)
    group.add(*(ReceiverSetting(f"survey.receiver.{name}") for name in names))
    if "noise" in names:
        group.add_note(_floor_for_map if for_map else _floor_for_survey)
    return group
