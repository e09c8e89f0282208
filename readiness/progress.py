"""Long steps say what they are doing, to the command that runs their notebook."""

import os
from contextlib import suppress
from pathlib import Path

VARIABLE = "READINESS_PROGRESS"  # names the file that the runner watches


def step(doing: str) -> None:
    """Name the step that starts now. Outside the runner this does nothing."""
    if path := os.environ.get(VARIABLE):
        with suppress(OSError):
            Path(path).write_text(doing, encoding="utf-8")
