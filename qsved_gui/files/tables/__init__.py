"""The one reader of tables. It serves readings, terrain profiles and station lists: the three `kinds`.

An import takes these steps, and each kind adds what only it knows:

    loading     a file becomes sheets of cells (`text`, `workbooks`, `nmea`, `sg3`, `geo_points`)
    choosing    the tables to read are found in the sheets (`header`, `layout`)
    claims      titles and cells suggest what each column holds (`titles`, `vocabulary`)
    roles       each column gets a role and a unit, or a question; the result is a `proposal`
    rows        cells become values in SI units, with a reason for each row that gives none
    outcome     the result and its account, or the questions that are left

To answer a question, import again with `answers`. To teach the reader a word, add it to `vocabulary`.
"""
