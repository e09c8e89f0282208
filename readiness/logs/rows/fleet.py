"""Which units make up the fleet."""

import numpy as np

from readiness.checks import whole
from readiness.errors import InputError
from readiness.logs.parsing import Parsed
from readiness.logs.rows.observation import Observation, Period
from readiness.logs.rows.roster import Roster
from readiness.wording import counted

MOST_UNITS = 5_000_000


def whole_fleet(log: Parsed, roster: Roster | None) -> list[str]:
    """The log's units, the roster's, and in an outage list those that --fleet-size adds."""
    units, size, notes = (
        roster.units if roster else log.units,
        log.options.fleet_size,
        log.table.notes,
    )
    if not log.options.outages:
        if size is not None and (extra := _unlisted(units, size)):
            notes.append(
                f"The log lacks {counted(extra, 'unit')} of the fleet; nothing is assumed about "
                "them."
            )
        return units
    notes.append("Each row is an outage; all other time in the window is up.")
    if size is None:
        if log.layout.keys and not roster:
            notes.append(
                "Caution: units without an outage are missing from such a list, which makes "
                f"readiness look lower. If the fleet has more than {len(units):,}, give "
                "--fleet-size or --roster."
            )
        return units
    if not log.layout.keys and size != 1:
        raise InputError("--fleet-size needs a column that names the unit: give --unit.")
    extra = _unlisted(units, size)
    notes.append(f"Added {counted(extra, 'unit')} that never had an outage.")
    return units + [f"(no outage {number})" for number in range(1, extra + 1)]


def observation_of(
    units: int, roster: Roster | None, window: Period, excluded: list[Period]
) -> Observation:
    entered, left = np.full(units, -np.inf), np.full(units, np.inf)
    if roster:
        entered[: len(roster.units)], left[: len(roster.units)] = roster.entered, roster.left
    return Observation(window, excluded, entered, left)


def _unlisted(units: list[str], size: int) -> int:
    size = whole(size, "--fleet-size", 1)
    if size < len(units):
        raise InputError(f"--fleet-size is {size}, but the log names {len(units):,} units.")
    if size > MOST_UNITS:
        raise InputError(f"--fleet-size is {size:,}; the limit is {MOST_UNITS:,}.")
    return size - len(units)
