"""The inputs that the sky wave adds to the Fields tab."""

from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.bindings import Binding
from qsved_gui.ui.forms.form_group import FormGroup
from qsved_gui.ui.forms.map_groups import position_group
from qsved_gui.ui.state.document import Document


class _SkyWaveBearing(Binding):
    """Shows where only the sky wave depends on the bearing. Elsewhere it stands with the source."""

    def applies(self, project: Project) -> bool:
        return not project.site.is_directional


def sky_wave_group(document: Document) -> FormGroup:
    """Builds the group for the transmitter's position and the receiver's bearing."""
    return position_group(document).add(_SkyWaveBearing("site.bearing"))
