"""How much the importer takes."""

from qsved_gui.inputs.readings import MAX_READINGS

MAX_BYTES = 50 * 2**20
# The header is looked for among this many rows that are not empty.
HEAD_ROWS = 200
MAX_ROWS = MAX_READINGS + HEAD_ROWS
# The next three count empty lines and cells too, since they take as long to read as full ones.
MAX_LINES = 2**20
MAX_COLUMNS = 1000
MAX_CELLS = 10_000_000

TOO_LARGE = "the file is larger than the limit of 50 MB"
TOO_MANY_ROWS = f"there are more rows than the limit of {MAX_READINGS:,}"
TOO_MANY_LINES = f"there are more lines than the limit of {MAX_LINES:,}, empty ones included"
TOO_MANY_CELLS = f"there are more than {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells, which is the limit"
