import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qsved_gui.files import presets, project_file
from qsved_gui.files.migrations import FORMAT_VERSION, STEPS
from qsved_gui.files.project_file import load_project, project_from_bytes, project_to_bytes, save_project
from qsved_gui.inputs.ground import CoverLayer
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.project import Project

# Never regenerate this file: it stands for what users saved in format 1.
SAMPLE = Path(__file__).parents[1] / "data" / "format-1.qsved"
SAMPLE_2 = SAMPLE.with_name("format-2.qsved")
SAMPLE_3 = SAMPLE.with_name("format-3.qsved")
TEXT = SAMPLE.read_text(encoding="utf-8")


def leaves(data, path=()):
    if isinstance(data, dict):
        return [leaf for key, value in data.items() for leaf in leaves(value, (*path, key))]
    if isinstance(data, list) and data and isinstance(data[0], dict):
        return leaves(dict(enumerate(data)), path)
    return [(path, data)]


@pytest.mark.parametrize("sample", [SAMPLE_2, SAMPLE_3], ids=lambda sample: sample.stem)
def test_a_later_format_opens_whole(sample):
    stored = json.loads(sample.read_bytes())
    rewritten = leaves(json.loads(project_to_bytes(load_project(sample))))
    assert [leaf for leaf in leaves(stored) if leaf not in rewritten and leaf[0] != ("version",)] == []


def test_an_older_file_gets_each_later_setting_at_the_value_that_has_no_effect():
    project = load_project(SAMPLE)
    assert project.survey.receiver.correlation_length == 0 and not project.survey.fixed_frequency
    assert project.site.is_plain and not load_project(SAMPLE_2).survey.fixed_frequency
    # The steps spell their values out. Today these are also the defaults of the settings' classes.
    stored, defaults = dict(leaves(json.loads(TEXT))), dict(leaves(Project().to_plain()))
    added = {path: value for path, value in leaves(project.to_plain()) if path in defaults.keys() - stored}
    assert len(added) > 40 and added == {path: defaults[path] for path in added}


def test_every_format_has_a_sample_and_a_step_to_the_next():
    samples = {json.loads(path.read_bytes())["version"] for path in SAMPLE.parent.glob("format-*.qsved")}
    assert samples == set(range(1, FORMAT_VERSION + 1)) == {*STEPS, FORMAT_VERSION}


def test_format_1_opens_whole():
    project = load_project(SAMPLE)
    assert project.site.cover == (CoverLayer(0.01, 25, 1.25), CoverLayer(0.002, 8, 4))
    assert project.report.title == "Süd <b>&</b> Nord"
    assert project.fit.readings.distance.tolist() == [500, 1000, 2000, 4000] and project.fit.excluded == (2,)
    stored = [leaf for leaf in leaves(json.loads(TEXT)) if leaf[0] != ("version",)]
    rewritten = leaves(json.loads(project_to_bytes(project)))
    assert [leaf for leaf in stored if leaf not in rewritten] == []


@pytest.mark.parametrize(
    "project", [Project(), presets.new_project(), load_project(SAMPLE), load_project(SAMPLE_2)]
)
def test_saving_loses_nothing(project, tmp_path):
    save_project(tmp_path / "a.qsved", project)
    assert load_project(tmp_path / "a.qsved") == project


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_notepad_saved_reads_the_same(encoding):
    assert project_from_bytes(TEXT.replace("\n", "\r\n").encode(encoding)) == load_project(SAMPLE)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "it is empty"),
        ("distance,field\n1,2", "not a QSVED project"),
        ('{"format": "qsved-project", "version": ' + "1" * 5000 + "}", "not a QSVED project"),
        ("[" * 100_000, "not a QSVED project"),
        (TEXT[:700], r"damaged at line \d+"),
        (TEXT.replace('"version": 1', '"version": 99'), "newer QSVED.*format 99"),
        (TEXT.replace('"version": 1', '"version": "x"'), "format version"),
        (
            TEXT.replace('"permittivity": 25.0', '"permittivity": NaN'),
            "cover: Permittivity: must be from 1 to 1e6|permittivity: must be from 1 to 1e6",
        ),
        (TEXT.replace('"reach"', '"raech"'), "“raech” is not a known setting"),
        (TEXT.replace('"thickness": 1.25', '"thickness": 1.25, "thickness": 2'), "given twice"),
    ],
    ids=range(10),
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(text, reason, tmp_path):
    path = tmp_path / "bad.qsved"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=rf"bad\.qsved: .*({reason})"):
        load_project(path)


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "large.qsved").open("wb") as stream:
        stream.truncate(project_file.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="larger than 200 MB"):
        load_project(tmp_path / "large.qsved")


def opens_or_is_refused(content):
    try:
        project = project_from_bytes(content)
    except InputError as error:
        assert str(error).startswith(("it is", "a newer")), error
    else:
        assert project_from_bytes(project_to_bytes(project)) == project


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.just(10**400),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=5,
)


@given(st.sampled_from([path for path, _ in leaves(json.loads(TEXT))]), st.integers(1, 3), JSON)
def test_any_value_anywhere_gives_a_project_or_a_clear_error(path, depth, value):
    data = holder = json.loads(TEXT)
    *parents, key = path[:depth]
    for parent in parents:
        holder = holder[parent]
    holder[key] = value
    opens_or_is_refused(json.dumps(data).encode())


@given(st.integers(0, len(TEXT)), st.integers(0, 40), st.binary(max_size=6))
def test_any_damaged_bytes_give_a_project_or_a_clear_error(start, length, garbage):
    content = TEXT.encode()
    opens_or_is_refused(content[:start] + garbage + content[start + length :])
