"""A user's file or DataFrame in, a clean `EventLog` out, with a note on every decision taken."""

from readiness.moved import keep_paths

keep_paths(
    __name__,
    decoding=["logs.files.decoding"],
    delimited=["logs.files.delimited"],
    workbooks=["logs.files.workbooks"],
    sources=["logs.files.sources"],
    dates=["logs.cells.dates"],
    quantities=["logs.cells.quantities"],
    labels=["logs.cells.labels"],
    timing=["logs.cells.timing", "logs.cells.clock"],
    zones=["logs.cells.zones"],
    columns=["logs.guessing.choice"],
    shapes=["logs.rows.shapes"],
    spells=["logs.rows.spells"],
    cautions=["logs.doubts.silences"],
)
