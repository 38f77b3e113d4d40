"""Survey readings from CSV, TSV, text and xlsx: `sheet`, then `detect`, then `importer`."""
