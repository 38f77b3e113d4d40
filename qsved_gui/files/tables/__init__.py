"""The one reader of tables. It serves readings, terrain profiles, station lists and patterns: the `kinds`.

An import takes these steps, and each kind adds what only it knows:

    loading     a file becomes sheets of cells (`text`, `workbooks`, `nmea`, `sg3`, `geo_points`)
    choosing    the tables to read are found in the sheets (`header`, `layout`)
    claims      titles and cells suggest what each column holds (`titles`, `vocabulary`)
    roles       each column gets a role and a unit, or a question; the result is a `proposal`
    rows        cells become values in SI units, with a reason for each row that gives none
    outcome     the result and its account, or the questions that are left

These words recur:

    sheet       the cells of a text file, a worksheet or a track
    header      the rows that hold the titles of the columns
    heading     a line above or between the rows, such as "Radial 45°, night"; it states `facts`
    block       the rows under one heading; a table is all blocks under the same titles
    layout      the titles of a table, by which the user's answers are remembered
    role        what a column is read as, such as "distance"; its claim is the role that it seems to have
    key column  one that says where a row is, or what is there; a table is recognised by these
    fault       the reason to skip a row

To answer a question, import again with `answers`. To teach the reader a word, add it to `vocabulary`.
"""
