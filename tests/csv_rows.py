import csv
from pathlib import Path


def csv_rows(path):
    """The rows of an exported CSV file, each by its columns' names."""
    with Path(path).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))
