"""Workbooks and GPX files: the ways and the limits of each format. All readings are synthetic."""

import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qsved_gui.files.overwriting import holds_readings
from qsved_gui.files.waypoints import Waypoint, write_gpx
from qsved_gui.physics.errors import InputError
from tests.files.importing import load, sheets_of, workbook
from tests.files.test_layouts import ORIGIN, SAMPLES, gpx

HEADER = ["d (km)", "E (mV/m)"]
ENTITIES = '<!DOCTYPE a [<!ENTITY e "5 mV/m">]>'


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, change(part))
    return path


def ods(path, rows, doctype=""):
    titles = "".join(f"<t:table-cell><x:p>{title}</x:p></t:table-cell>" for title in (*HEADER, "± (%)"))
    with zipfile.ZipFile(path, "w") as archive:
        table = f'<t:table t:name="A"><t:table-row>{titles}</t:table-row>{rows}</t:table>'
        archive.writestr("content.xml", f'{doctype}<o:d xmlns:o="o" xmlns:t="t" xmlns:x="x">{table}</o:d>')
    return path


def ods_cell(value, kind="float", more="", inside=""):
    return (
        f'<t:table-cell o:value-type="{kind}" o:value="{value}" {more}>{inside}<x:p>###</x:p></t:table-cell>'
    )


def ods_row(*cells, more=""):
    return f"<t:table-row {more}>{''.join(cells)}</t:table-row>"


def test_strict_ooxml(tmp_path):
    def strict(part):
        part = part.replace(
            b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
        )
        return part.replace(
            b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"
        )

    path = rewritten(workbook(tmp_path / "a.xlsx", Data=[HEADER, [1, 250]]), strict)
    assert load(path).readings.value.tolist() == [0.25]


def test_a_formula_without_its_result_is_named(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=[HEADER, [1, "=2*125"], [2, "=110"]])
    with pytest.raises(InputError, match="formula with no saved result"):
        load(path)
    rewritten(
        path,
        lambda part: part.replace(b"125</f><v />", b"125</f><v>250</v>").replace(
            b"125</f><v></v>", b"125</f><v>250</v>"
        ),
    )
    readings = load(path).readings
    assert readings.value.tolist() == [0.25] and "no saved result" in readings.skipped[0].reason
    unsaved = ods_row(ods_cell(1), '<t:table-cell t:formula="of:=1+1"/>')
    with pytest.raises(InputError, match="formula with no saved result"):
        load(ods(tmp_path / "a.ods", unsaved))


def test_a_hidden_worksheet_is_read_only_by_name(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", New=[HEADER, [1, 2]], Old=[HEADER, [3, 4]]))
    book["Old"].sheet_state = "hidden"
    book.save(path := tmp_path / "a.xlsx")
    assert load(path).readings.distance.tolist() == [1000]
    assert load(path, worksheets=("old",)).readings.distance.tolist() == [3000]


def test_ods_repeats_percentages_comments_and_hidden_rows(tmp_path):
    comment = "<o:annotation><x:p>5</x:p></o:annotation>"
    rest = '<t:table-cell t:number-columns-repeated="16000"/>'
    rows = (
        ods_row(ods_cell(2, more='t:number-columns-repeated="2"'), ods_cell(0.1, "percentage"), rest),
        ods_row(rest, more='t:number-rows-repeated="3"'),
        ods_row(ods_cell(3), ods_cell(9), more='t:visibility="filter"'),
        ods_row(
            ods_cell(1.125),
            f"<t:table-cell>{comment}<x:p>7</x:p></t:table-cell>",
            more='t:number-rows-repeated="2"',
        ),
        ods_row(rest, more='t:number-rows-repeated="1048000"'),
    )
    readings = load(ods(tmp_path / "a.ods", "".join(rows))).readings
    assert (readings.distance.tolist(), readings.value.tolist()) == (
        [2000, 1125, 1125],
        [0.002, 0.007, 0.007],
    )
    assert (readings.line.tolist(), readings.skipped) == ([2, 7, 8], ((6, "it is hidden"),))
    assert readings.uncertainty[0] == pytest.approx(0.8686, rel=1e-4)


def test_xls_dates_percentages_and_hidden_rows():
    readings = load(SAMPLES / "formats.xls").readings
    assert (readings.distance.tolist(), readings.skipped) == ([1125, 3000], ((3, "it is hidden"),))
    assert readings.date[0] == "2026-07-10 10:05" and readings.uncertainty[0] == pytest.approx(
        0.8686, rel=1e-4
    )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (ods_row(ods_cell(1), ods_cell(2), more='t:number-rows-repeated="999999999"'), "100,000"),
        (ods_row(ods_cell(1, more='t:number-columns-repeated="999999999"')), "1,000 columns"),
        (ods_row(more='t:number-rows-repeated="999999999"') + ods_row(ods_cell(1)), "more lines"),
        ("<t:table-row>", "damaged"),
    ],
    ids=["rows", "columns", "lines", "damaged"],
)
def test_ods_past_a_limit(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        sheets_of(ods(tmp_path / "a.ods", rows))


def test_gpx_past_the_limit():
    with pytest.raises(InputError, match="100,000"):
        sheets_of(gpx('<wpt lat="1" lon="2"/>' * 101_000))


def test_entities_are_not_expanded(tmp_path):
    (tmp_path / "a.gpx").write_text(
        ENTITIES + '<gpx><wpt lat="1" lon="2"><cmt>&e;</cmt></wpt></gpx>', "utf-16"
    )
    xlsx = workbook(tmp_path / "a.xlsx", Data=[HEADER, [1, 2]])
    rewritten(xlsx, lambda part: part.replace(b"<worksheet", ENTITIES.encode() + b"<worksheet"))
    for path in (tmp_path / "a.gpx", xlsx, ods(tmp_path / "a.ods", "", ENTITIES)):
        with pytest.raises(InputError, match="entities"):
            sheets_of(path)


def test_a_planned_gpx_holds_readings_only_once_one_is_noted(tmp_path):
    write_gpx(
        path := tmp_path / "a.gpx", [Waypoint("1-1", "1 km at 0°; predicted 99 dBµV/m", (41.21, -98.4))], ""
    )
    assert not holds_readings(path)
    with pytest.raises(InputError, match="reading"):
        load(path, origin=ORIGIN)
    path.write_bytes(path.read_bytes().replace(b"<desc>", b"<cmt>80 dBu</cmt><desc>"))
    assert holds_readings(path) and load(path, origin=ORIGIN).readings.value == pytest.approx([0.01])


def test_every_sample_is_guarded():
    assert [path.name for path in SAMPLES.iterdir() if not holds_readings(path)] == []


@settings(max_examples=120)
@given(st.sampled_from(["old.xls", "calc.ods", "track.gpx"]), st.floats(0, 1), st.binary(max_size=6))
def test_any_damage_gives_readings_or_a_clear_error(tmp_path_factory, name, where, damage):
    content, path = (SAMPLES / name).read_bytes(), tmp_path_factory.getbasetemp() / "damaged"
    place = int(where * len(content))
    path.write_bytes(content[:place] + damage + content[place + len(damage) :])
    try:
        assert len(load(path, origin=ORIGIN).readings) <= 10
    except InputError as error:
        assert len(str(error)) > 15
