"""Times of day that stand apart from their dates: 6:30, 6:30 pm, 0630Z, or a bare hour."""

import re

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.tables.cells.names import key_of
from readiness.tables.faults import Faults
from readiness.tables.table import Table
from readiness.tables.vocabulary import NO_TIME, words_of
from readiness.wording import counted

TIME_OF_DAY = re.compile(
    r"'?(?:(?:0 days |1899-12-3\d |1900-01-01 )?"
    r"(?P<hour>\d\d?)[:.h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"|(?P<packed>\d{1,6})) ?(?:(?P<half>[ap])\.?m\.?)? ?(?:(?P<utc>z|utc|gmt)|l|h|hrs?)?"
)
HOUR_WORDS = {"hour", "hr", "he", "stunde", "heure", "hora", "godzina", "час"}


def seconds_of_day(cells: list[str], name: str) -> tuple[Array, Array]:
    """Seconds since midnight, NaN for what is no time of day; and a mask of those in UTC."""
    matches = [TIME_OF_DAY.fullmatch(key_of(cell)) for cell in cells]
    packed = [match["packed"] for match in matches if match and match["packed"]]
    width = max(map(len, packed), default=0)
    hours_only = width <= 2 and bool(HOUR_WORDS & set(words_of(name)))
    seconds = np.full(len(cells), np.nan)
    for place, match in enumerate(matches):
        if not match:
            continue
        parts = [match["hour"], match["minute"], match["second"] or "0"]
        if digits := match["packed"]:
            bare = hours_only or (match["half"] and len(digits) < 3)
            digits = digits.zfill(2 if bare else 4 if width <= 4 else 6).ljust(6, "0")
            parts = [digits[:2], digits[2:4], digits[4:]]
        hour, minute, second = (float(part.replace(",", ".")) for part in parts)
        if match["half"]:
            hour = hour % 12 + 12 * (match["half"] == "p")
        if max(minute, second) < 60 and (total := 3600 * hour + 60 * minute + second) <= 86_400:
            seconds[place] = total
    return seconds, np.array([bool(match and match["utc"]) for match in matches], dtype=bool)


def add_times_of_day(
    stamps: Array, zoned: Array, table: Table, names: list[str], dates: list[str], faults: Faults
) -> None:
    """Add to the `dates` in `stamps`, in place, the times of day in the columns `names`."""
    shared = len(dates) == 2 and dates[0] == dates[1]
    for side, (name, date) in enumerate(zip(names, dates, strict=True)):
        if name == date:
            continue
        codes, found = pd.factorize(table.columns[name])
        cells = [*map(key_of, found), ""]
        seconds, utc = (part[codes] for part in seconds_of_day(cells, name))
        blank = np.array([cell in NO_TIME for cell in cells])[codes]
        faults.flag_cells(np.isnan(seconds) & ~blank, name, "a time of day")
        undated = np.isnat(stamps[:, side])
        faults.flag(undated & ~blank, f"there is a time in {name!r}, but no date in {date!r}")
        offsets = np.round(np.nan_to_num(seconds) * 1e6).astype("timedelta64[us]")
        stamps[:, side] = stamps[:, side].astype("datetime64[D]") + offsets
        # A column marked Z here and there is in UTC throughout.
        zoned[:, side] |= ~undated & utc.any()
        table.notes.append(f"The times of day in {name!r} are on the dates in {date!r}.")
        if side and shared:
            stamps[blank, side] = np.datetime64("NaT", "s")
        elif (timeless := blank & ~undated).any():
            table.notes.append(
                f"{name!r} is blank in {counted(timeless.sum(), 'row')}, first at "
                f"{table.where(int(np.argmax(timeless)))}; the date's 00:00 was taken."
            )
    if shared and (overnight := stamps[:, 1] < stamps[:, 0]).any():
        hours = (stamps - stamps.astype("datetime64[D]")) / np.timedelta64(1, "h")
        if np.nanmin(hours) >= 1 and np.nanmax(hours) < 13 and len(hours) >= 10:
            table.notes.append(
                "Caution: all times of day lie between 1:00 and 12:59, and some ends seem to come "
                "before their starts. If AM and PM are missing, add them in the file."
            )
        stamps[overnight, 1] += np.timedelta64(1, "D")
        table.notes.append(f"The end is on the next day in {counted(overnight.sum(), 'row')}.")
