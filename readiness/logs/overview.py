"""A reading in words, and the commands that follow from it."""

import shlex
from typing import Any

import numpy as np

from readiness.errors import InputError
from readiness.logs.cells.names import number_or_nan
from readiness.logs.event_log import EventLog
from readiness.logs.guessing.meanings import looks_working
from readiness.logs.options import Options, as_list

WIDEST = 20  # states, in the table of jumps


def overview(log: EventLog, options: Options, ready: Any = None) -> str:
    """The totals, the notes with the cautions last, and the command that repeats the reading."""
    lines = [str(log), ""]
    if len(log.states) <= WIDEST:
        lines += ["Jumps, from row to column", log.transitions().to_string(), ""]
    notes = sorted(log.notes, key=log.cautions.__contains__)
    lines += [f"- {note}" for note in notes]
    lines += ["", _report_command(log, options, ready), "To repeat this reading:"]
    return "\n".join([*lines, f"    {options.command()}"])


def require_ready(log: EventLog, options: Options, ready: Any) -> None:
    """Refuse ready states that the log lacks, with the cautions that may say why."""
    try:
        log.match(ready or ("up" if log.outages else None))
    except InputError as error:
        lines = [str(error), *log.cautions, _report_command(log, options, None)]
        raise InputError("\n".join(lines)) from None


def _report_command(log: EventLog, options: Options, ready: Any) -> str:
    command = options.command("analyse")
    if ready is not None:
        return f"For the report:\n    {command} --ready {_word(as_list(ready))}"
    if log.outages:
        return f"For the report:\n    {command}"
    numbers = np.array([number_or_nan(state) for state in log.states])
    levels = (numbers >= 0).all() and 0 in numbers and numbers.max() > 0
    if likely := [">0"] if levels else list(filter(looks_working, log.states)):
        meaning = "every level above 0" if levels else " and ".join(likely)
        return f"For the report, with {meaning} as ready:\n    {command} --ready {_word(likely)}"
    return f"For the report, put the ready states in place of A,B:\n    {command} --ready A,B"


def _word(states: list[Any]) -> str:
    return shlex.quote(",".join(map(str, states)))
