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


def add_receiver(group: FormGroup, names: Iterable[str]) -> FormGroup:
    """Adds the named settings of the receiver to `group`, and the noise floor if the noise is among them."""
    names = list(names)
    group.add(*(ReceiverSetting(f"survey.receiver.{name}") for name in names))
    if "noise" in names:
        group.add_note(lambda project: noise_note(project.site, project.survey.receiver))
    return group
