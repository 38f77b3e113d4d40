"""What a pattern's title or heading says of its fields counts. All tables are synthetic."""

import pytest

from tests.files.test_pattern_table import outcome_of

ROWS = "\n0,100\n120,50\n240,25"
TITLES = "Azimuth,Field (mV/m)"


@pytest.mark.parametrize(
    ("top", "first_field"),
    [
        ("Azimuth,Field at one statute mile (mV/m)", 0.1609344),
        (f"{TITLES} per mile", 0.1609344),
        (f"At 1 mile\n{TITLES}", 0.1609344),
        (f"All values at 1 mile\n{TITLES}", 0.1609344),
        ("Azimuth,Field at 1000 m (mV/m)", 0.1),
        (f"Site 1 mile east of the town\n{TITLES}", 0.1),
        (f"Fields of the 75 m mast\n{TITLES}", 0.1),
        (f"Elevation angle: 0.0 deg\nSite elevation 320 m\n{TITLES}", 0.1),
    ],
)
def test_the_distance_that_is_stated_counts(top, first_field):
    assert outcome_of(top + ROWS).imported.fields[0] == pytest.approx(first_field)


@pytest.mark.parametrize(
    ("top", "cause"),
    [
        ("Azimuth,Field at 100 m (mV/m)", "“at 100 m”"),
        ("Azimuth,Field at 1 nautical mile (mV/m)", "“at 1 nautical mile”"),
        (f"Elevation 20 deg\n{TITLES}", "along the ground"),
        (f"Pattern at 30° vertical angle\n{TITLES}", "along the ground"),
        ("Azimuth,Reduction (dB)", "counts dB downwards"),
    ],
)
def test_fields_of_another_kind_are_refused(top, cause):
    assert cause in outcome_of(top + ROWS).problem
