"""A user's file or DataFrame in, a clean `EventLog` out, with a note on every decision taken."""

from readiness.moved import keep_paths

keep_paths(
    __name__,
    table=["tables.table"],
    vocabulary=["tables.vocabulary", "logs.headings"],
    decoding=["tables.files.decoding"],
    delimited=["tables.files.delimited"],
    workbooks=["tables.files.workbooks"],
    sources=["tables.files.sources", "logs.opening"],
    dates=["tables.cells.dates"],
    quantities=["tables.cells.quantities"],
    labels=["tables.cells.labels"],
    zones=["tables.cells.clock"],
    timing=["logs.parsing"],
    columns=["logs.weighing.verdict"],
    shapes=["logs.rows.shapes"],
    spells=["logs.rows.spells"],
    cautions=["logs.diagnostics.times"],
)
