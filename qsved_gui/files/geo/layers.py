"""Finds the files of a shapefile, in a folder or a zip archive, and asks for what they leave open.

A layer is one shapefile: a .shp file with the shapes, and beside it under the same name an index (.shx),
attributes (.dbf), their code page (.cpg) and the reference system (.prj).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from qsved_gui.files.account import Account, Items, Question, Unanswered, quoted
from qsved_gui.files.encodings import decode
from qsved_gui.files.geo.features import Findings, one_line
from qsved_gui.files.geo.reference_systems import ReferenceSystem, reference_system
from qsved_gui.files.geo.shapefile import LayerFiles, corner_of, read_shapes
from qsved_gui.physics.errors import InputError

ALL_LAYERS = "all"
# The extensions of the files that belong to a .shp file.
COMPANIONS = (".shx", ".dbf", ".cpg", ".prj")
_MOST_LAYERS = 500


@dataclass(frozen=True)
class LayerAnswers:
    """What the user has said about shapefiles."""

    # The names of the layers to read of an archive that has several, or ALL_LAYERS.
    layers: tuple[str, ...] = ()
    # The reference system of those that state none, such as EPSG:25832.
    system: str = ""

    def answering(self, question: Question, choice: str) -> "LayerAnswers":
        """These answers, and `choice` for a question with the topic "layer" or "system"."""
        return replace(self, layers=(choice,)) if question.topic == "layer" else replace(self, system=choice)


def shp_names(names: Sequence[str]) -> list[str]:
    """Those of the `names` of files that end in .shp, in any case."""
    return sorted(name for name in names if name.lower().endswith(".shp"))


def read_layers(
    shp_files: Sequence[str],
    names: Sequence[str],
    content_of: Callable[[str], bytes],
    answers: LayerAnswers | None,
    findings: Findings,
) -> None:
    """Adds the features of the layers among `shp_files` that `answers` choose.

    `names` are all files of their folder or archive, and `content_of` reads one. Raises Unanswered with the
    topic "layer" if there are several to choose from, and "system" if one states no reference system.
    """
    if len(shp_files) > _MOST_LAYERS:
        raise InputError(f"the archive has more shapefiles than the limit of {_MOST_LAYERS}")
    titles = _titles(shp_files)
    chosen = _chosen(list(titles), answers)
    findings.layers = tuple(titles)
    for title in chosen:
        try:
            files = _files_of(titles[title], names, content_of)
            system = _system_of(title, files, answers, findings)
            system.note_in(findings)
            if files.dbf is None:
                findings.notices.append(
                    f"The .dbf file of {quoted(title)} is missing, so it has no attributes."
                )
            read_shapes(files, system, findings)
        except InputError as error:
            if len(titles) == 1 or isinstance(error, Unanswered):
                raise
            raise InputError(f"layer {quoted(title)}: {error}") from None
    if len(titles) > 1:
        others = Items.named("layer", [title for title in titles if title not in chosen])
        findings.tell(Account(taken=(Items.named("layer", chosen),), left_out=(others,)))


def _titles(shp_files: Sequence[str]) -> dict[str, str]:
    """The .shp files by the names of their layers. A name has its folder only where it needs that."""
    paths = [PurePosixPath(name.replace("\\", "/")) for name in shp_files]
    stems = [path.stem.lower() for path in paths]
    return {
        one_line(path.stem if stems.count(path.stem.lower()) == 1 else str(path)[: -len(".shp")]): name
        for path, name in zip(paths, shp_files, strict=True)
    }


def is_named(title: str, answer: str) -> bool:
    """Whether a user's `answer` stands for the layer `title`."""
    return answer.strip().lower().removesuffix(".shp") in (title.lower(), ALL_LAYERS)


def _chosen(titles: list[str], answers: LayerAnswers | None) -> list[str]:
    """The layers to read. Raises Unanswered if there are several, and none is named."""
    if len(titles) == 1:
        return titles
    text = f"the archive holds {len(titles)} shapefiles"
    if answers is None:
        raise InputError(f"{text}; unpack it, and choose one")
    if chosen := [title for title in titles if any(is_named(title, answer) for answer in answers.layers)]:
        return chosen
    if answers.layers:
        text += f", and none is called {quoted(answers.layers[0])}"
    raise Unanswered(Question("layer", text, (*titles, ALL_LAYERS)))


def _files_of(shp_name: str, names: Sequence[str], content_of: Callable[[str], bytes]) -> LayerFiles:
    """Reads a .shp file and its companions. The case of their names counts only where it tells two apart."""

    def companion(extension: str) -> bytes | None:
        stem = shp_name[: -len(".shp")]
        found = sorted(name for name in names if name.lower() == stem.lower() + extension)
        found.sort(key=lambda name: not name.startswith(stem))
        return content_of(found[0]) if found else None

    return LayerFiles(content_of(shp_name), *map(companion, COMPANIONS))


def _system_of(
    title: str, files: LayerFiles, answers: LayerAnswers | None, findings: Findings
) -> ReferenceSystem:
    """The reference system that a layer's .prj file states, or else the one that the user gives."""
    x, y = corner_of(files.shp)
    stated = decode(files.prj or b"").text.strip("\ufeff\0 \r\n")
    lack = "its .prj file is missing" if files.prj is None else "its .prj file is empty"
    if stated:
        try:
            return reference_system(stated)
        except InputError as error:
            lack = f"in its .prj file, {error}"
    if answers is None:
        raise InputError(f"the reference system is not clear: {lack}; save the layer with one")
    if not answers.system:
        text = (
            f"the reference system of {quoted(title)}, whose coordinates start at {x:.9g}, {y:.9g}, "
            f"is not clear: {lack}"
        )
        could_be_degrees = abs(x) <= 360 and abs(y) <= 90
        raise Unanswered(Question("system", text, ("EPSG:4326",) if could_be_degrees else ()))
    system = reference_system(answers.system)
    findings.takes_given_system = True
    findings.notices.append(f"{quoted(title)} is taken to be in {quoted(system.name)}, as given.")
    return system
