import pytest

from qsved_gui.files.pasted_towers import read_towers
from qsved_gui.inputs.towers import Tower
from qsved_gui.physics.errors import InputError

TWO = ("1:0:0deg:0:90deg", "0.85:-97.5:110deg:285:90deg")
TITLES = "Ratio\tPhase\tSpacing\tOrientation\tHeight"
ROWS = "1\t0\t0\t0\t90\n0.85\t-97.5\t110\t285\t90\n"
LICENCE = """\
Tower   Field    Phase    Spacing   Orientation   Height   Ref      A        B       C        D       ASRN
No.     Ratio    (deg)    (deg)     (deg)         (deg)    Switch   (deg)    (deg)   (deg)    (deg)   Number
1       1.000    -128.5   0.0       0.0           120.0    0        0.0      0.0     0.0      0.0     1012345
2       1.890    0.0      110.0     285.0         0.0      0        120.0    20.0    0.0      0.0     1012346
3       1.000    128.5    110.0     285.0         0.0      1        120.0    20.0    220.0    15.0    1012347
"""


@pytest.mark.parametrize(
    ("text", "towers"),
    [
        (f"{TITLES}\n{ROWS}", TWO),
        (ROWS, TWO),
        (
            "Field  Phase  Spacing  Bearing  Height\n"
            "ratio             (m)             (ft)\n"
            " 1.00      0       30        0     100\n",
            ("1:0:30m:0:100ft",),
        ),
        (f"Night pattern, 5 kW\n\n{TITLES}\r\n{ROWS}\nAs licensed".replace("\t", ","), TWO),
        (f"{TITLES}\n{ROWS}".replace("\t", " "), TWO),
        (
            "No;Field ratio;Phase °;Spacing °;Bearing;Height °\n1;1,000;0;0;0;90\n2;0,850;−97,5;110;-75;90",
            TWO,
        ),
        ("1 1.000 0 0 0 90\n2 0.850 -97.5 110 285 90", TWO),
        (
            "Height (m),Orient.,Spacing (m),Phase,Ratio\n75,0,0,0,1\n90°,10,80,5,2",
            ("1:0:0:0:75m", "2:5:80m:10:90deg"),
        ),
        (
            LICENCE,
            (
                "1:-128.5:0deg:0:120deg",
                "1.89:0:110deg:285:120deg:20",
                "1:128.5:110deg:285:120deg:20:220deg:15:relative",
            ),
        ),
    ],
)
def test_towers_are_read_as_licences_and_spreadsheets_list_them(text, towers):
    assert read_towers(text)[0] == tuple(map(Tower.parse, towers))


def test_the_account_says_what_was_assumed_and_left():
    assert "read as field ratio, phase, spacing, orientation, height" in read_towers(ROWS)[1].sentences()[1]
    assert "ASRN" in read_towers(LICENCE)[1].sentences()[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "nothing to import"),
        ("Dear all", "no row has"),
        (ROWS * 7, "at most 12"),
        (ROWS * 5000, "too long"),
        (f"{TITLES}\tTrim\n1\t0\t0\t0\t90\t5", "“Trim” is not understood"),
        (f"{TITLES.replace('Ratio', 'Current ratio')}\n{ROWS}", "“Current ratio” is not understood"),
        (f"{TITLES.replace('Phase', 'Phase (rad)')}\n{ROWS}", "not understood"),
        (f"{TITLES}\tNight phase\n1\t0\t0\t0\t90\t5", "hold the same"),
        ("Ratio,Phase,Spacing,Height\n1,0,0,90", "no column is titled orientation"),
        (f"{TITLES}\n{ROWS}1\t\t220\t285\t90", "line 4: it has no phase"),
        (f"{TITLES}\n{ROWS}1\t400\t220\t285\t90", "line 4: phase: must be"),
        ("1 0 0 0 90 10 7", "not clear"),
    ],
)
def test_what_could_change_the_array_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_towers(text)
