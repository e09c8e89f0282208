"""Dates as people write them, and times of day that stand apart: 6:30 pm, 0630Z, or a bare hour.

Each spelling of a date becomes a format that pandas applies in bulk.
"""

import re
from collections import Counter

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, Refusal, Way
from readiness.tables.cells.names import key_of, text_of
from readiness.tables.faults import Faults
from readiness.tables.table import Table
from readiness.tables.vocabulary import NO_TIME, month_of, respelt, words_of
from readiness.wording import counted

STAMP = "datetime64[us]"
DAY_AND_MONTH = re.compile(r"\W*(?:[^\W\d]+,? )?(\d{1,2})([-/. ])(\d{1,2})\2\d\d")
DATES = [
    (r"\d{4}([-/. ]+)\d\d?([-/. ]+)\d\d?", "%Y{0}%m{1}%d"),
    (r"\d\d?([-/. ]+)\d\d?([-/. ]+)\d{4}", "{first}{0}{second}{1}%Y"),
    (r"\d\d?([-/.])\d\d?([-/.])\d\d(?!\d)", "{first}{0}{second}{1}%y"),
    (r"\d{8}", "%Y%m%d"),
    (r"\d{4}([-/])\d\d$", "%Y{0}%m"),
]
TIME = re.compile(
    r"(?P<gap>T|,? |(?<=^\d{8}))(?:(?P<packed>\d{4}(?:\d\d)?)|\d\d?(?P<mark>[:.])\d\d"
    r"(?P<seconds>[:.]\d\d(?P<fraction>[.,]\d+)?)?)(?P<half> ?[AaPp][Mm])?"
    r"(?P<zone> ?(?:Z|[-+]\d\d(?::?\d\d)?))?"
)
ZONES = {"UTC": "Z", "GMT": "Z"} | {
    name: f"{hours:+03}:00"
    for hours, names in {
        -8: "PST", -7: "PDT MST", -6: "MDT CST", -5: "CDT EST", -4: "EDT", 1: "CET BST",
        2: "CEST EET", 3: "EEST MSK", 9: "JST KST", 10: "AEST", 11: "AEDT", 12: "NZST", 13: "NZDT",
    }.items()
    for name in names.split()
}  # fmt: skip
MIDNIGHT = re.compile(r"(?<=[ T])24(?=:00(:00)?(?![:\d]))")
PLACEHOLDER_YEAR = 1800  # dates up to this year, such as 0001-01-01, stand for no date
EXCEL = "Excel dates"
# Numbers that are really dates: their range, the day of their zero, and their unit in seconds.
CODED_DATES = {
    EXCEL: (36_526, 55_000, "1899-12-30", 86_400),
    "Unix time in seconds": (6e8, 4e9, "1970-01-01", 1),
    "Unix time in milliseconds": (6e11, 4e12, "1970-01-01", 1e-3),
    "Unix time in microseconds": (6e14, 4e15, "1970-01-01", 1e-6),
    "Unix time in nanoseconds": (6e17, 4e18, "1970-01-01", 1e-9),
}
TIME_OF_DAY = re.compile(
    r"'?(?:(?:0 days |1899-12-3\d |1900-01-01 )?"
    r"(?P<hour>\d\d?)[:.h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"|(?P<packed>\d{1,6})) ?(?:(?P<half>[ap])\.?m\.?)? ?(?:(?P<utc>z|utc|gmt)|l|h|hrs?)?"
)
HOUR_WORDS = {"hour", "hr", "he", "stunde", "heure", "hora", "godzina", "час"}


def date_code(values: Array) -> str | None:
    """Which of the `CODED_DATES` these numbers could all be."""
    known = values[~np.isnan(values)]
    low, high = (known.min(), known.max()) if len(known) else (0, 0)
    return next((k for k, code in CODED_DATES.items() if code[0] <= low and high <= code[1]), None)


def decoded(values: Array, code: str) -> Array:
    zero, seconds = CODED_DATES[code][2:]
    offsets = pd.to_timedelta(np.round(values.ravel() * seconds * 1e3), unit="ms")
    return np.array((pd.Timestamp(zero) + offsets).to_numpy(STAMP)).reshape(values.shape)


def day_comes_first(columns: list[pd.Series], notes: list[str]) -> bool | None:
    """Decide between 31/12 and 12/31 from every date in the file; None if it has no such dates."""
    found: set[str] = set()
    for column in columns:
        if column.dtype.kind == "O":
            cells = np.asarray(column, dtype=object)
            if not all(re.match(r"\d{4}|$", str(c)) for c in cells[:: 1 + len(cells) // 2000]):
                heads = pd.unique(np.array([str(c)[:20].split(":")[0] for c in cells], object))
                found.update(heads)
                if any(len(head) < 3 and head.isdecimal() for head in heads):  # the time leads
                    found.update(respelt(str(cell))[:20] for cell in pd.unique(cells))
    matches = [match for cell in sorted(found) if (match := DAY_AND_MONTH.match(cell))]
    days = next((m[0] for m in matches if int(m[1]) > 12), None)
    months = next((m[0] for m in matches if int(m[3]) > 12), None)
    if days and months:
        raise InputError(
            f"Dates start with the day ({days}…) and with the month ({months}…). Use one order."
        )
    doubtful = next((m for m in matches if int(m[1]) != int(m[3])), None)
    if doubtful and not (days or months) and doubtful[2] != ".":
        raise _ambiguous(doubtful.string.split()[0])
    if doubtful:
        notes.append(f"Dates were read with the {'month' if months else 'day'} first.")
    short = [m for m in matches if not m.string[m.end() :][:1].isdigit()]
    if days and len({m[0][-2:] for m in short}) > 2 * len({m[1] for m in short}) + 3:
        notes.append(
            f"Caution: dates such as {days} were taken to end with the year, which changes more "
            "often than the day. If they begin with it, write it in full in the file."
        )
    return not months if matches else None


def read_dates(column: pd.Series, dayfirst: bool | None) -> tuple[Array, Array, Array]:
    """Timestamps, and two masks: those that had an offset and are now UTC, and the unreadable.

    A blank or unreadable cell is NaT.
    """
    if column.dtype.kind == "M":
        aware = column.dt.tz is not None
        stamps = (column.dt.tz_convert(None) if aware else column).to_numpy(STAMP)
        return stamps, aware & ~np.isnat(stamps), np.zeros(len(stamps), dtype=bool)
    cells = np.asarray(column, dtype=object)
    if pd.api.types.infer_dtype(cells, skipna=False) != "string":
        cells = np.array(["" if pd.isna(cell) else text_of(cell) for cell in cells], dtype=object)
    stamps, zoned = _parse(cells, dayfirst, every=False)
    bad = np.isnat(stamps) & (cells != "")
    if bad.any():
        codes, found = pd.factorize(cells[bad])
        tidied = [MIDNIGHT.subn("00", _tidy(text), count=1) for text in found]
        texts = np.array([text for text, _ in tidied], dtype=object)
        stamps[bad], zoned[bad] = (part[codes] for part in _parse(texts, dayfirst, every=True))
        stamps[bad] += np.array([days for _, days in tidied], "timedelta64[D]")[codes]
        bad[bad] = np.isnat(stamps[bad]) & (texts != "")[codes]
    return stamps, zoned, bad


def _parse(cells: Array, dayfirst: bool | None, every: bool) -> tuple[Array, Array]:
    """Apply the spellings of a sample of the cells, and then perhaps those of `every` one left."""
    stamps, zoned = np.full(len(cells), "NaT", STAMP), np.zeros(len(cells), dtype=bool)
    waiting = np.flatnonzero(cells != "")
    for size in (50, 50, len(cells))[: 2 + every]:
        sample = cells[waiting[:: 1 + len(waiting) // max(size, 1)]]
        for spelling, _ in Counter(_spelling(text, dayfirst) for text in sample).most_common():
            if spelling and len(texts := cells[waiting]):
                parsed = pd.to_datetime(
                    texts, format=spelling, errors="coerce", utc=True, cache=False
                )
                done = np.asarray(
                    (parsed.year > PLACEHOLDER_YEAR) & (texts != "now") & (texts != "today")
                )
                stamps[waiting[done]] = parsed.tz_convert(None).to_numpy(STAMP)[done]
                zoned[waiting[done]] = "%z" in spelling
                waiting = waiting[~done]
    return stamps, zoned


def _spelling(text: str, dayfirst: bool | None) -> str | None:
    for pattern, template in DATES:
        if date := re.match(pattern, text):
            if dayfirst is None and "first" in template:
                raise _ambiguous(text)
            first, second = ("%d", "%m") if dayfirst else ("%m", "%d")
            spelling = template.format(*date.groups(), first=first, second=second)
            break
    else:
        return None
    if date.end() == len(text):
        return spelling
    if not (time := TIME.fullmatch(text, date.end())):
        return None
    spelling += time["gap"] + ("%I" if time["half"] else "%H") + (time["mark"] or "") + "%M"
    spelling += "%S" if len(time["packed"] or "") == 6 else ""
    for part, code in (("seconds", "%S"), ("fraction", "%f")):
        spelling += time[part][0] + code if time[part] else ""
    for part, code in (("half", "%p"), ("zone", "%z")):
        spelling += re.sub(r"\S+", code, time[part] or "")
    return spelling


def _tidy(text: str) -> str:
    """Bring month names, weekdays and zone names into a form that `_spelling` knows."""
    text = respelt(" ".join(text.split()).lstrip("'"))
    if text.casefold() in NO_TIME or re.search(r"(?<![\d:])9999(?!\d)", text[:10]):
        return ""
    text = re.sub(r"^([^\W\d]{3,}[- ]\d{4})$", r"1 \1", text)
    text = re.sub(r" ?(?:UTC|GMT)(?=[-+])| [rг]\.", "", text)
    text = re.sub(rf" ?(?<![A-Z])({'|'.join(ZONES)})$", lambda zone: ZONES[zone[1]], text)
    text = re.sub(r"(:\d\d(?:\.\d+)? ?[-+]\d\d)$", r"\1:00", text)
    named = re.match(
        r"(?:[^\W\d]+,? )??(?:(?P<d>\d\d?)[-. /]+(?P<m>[^\W\d]{3,})"
        r"|(?P<m2>[^\W\d]{3,})\.? (?P<d2>\d\d?))"
        r"[-., /]+(?P<y>\d{4}|\d\d)(?![\d:])",
        text,
    )
    if not (named and (month := month_of(named["m"] or named["m2"]))):
        return re.sub(r"^[^\W\d]+,? (?=\d)", "", text)
    year = int(named["y"]) + (0 if len(named["y"]) == 4 else 2000 if int(named["y"]) < 69 else 1900)
    return f"{year}-{month}-{named['d'] or named['d2']}{text[named.end() :]}"


def _ambiguous(text: str) -> Refusal:
    return Refusal(
        f"The date {text} is ambiguous: the day or the month could come first, and no date in the "
        "file settles it. Give --dayfirst or --monthfirst.",
        [Way("if the day is first", dayfirst=True), Way("if the month is first", monthfirst=True)],
    )


def seconds_of_day(column: pd.Series, name: str) -> tuple[Array, Array, Array]:
    """Seconds since midnight, NaN for what is no time of day; and masks of UTC and of blanks."""
    codes, found = pd.factorize(column)
    cells = [*map(key_of, found), ""]
    matches = [TIME_OF_DAY.fullmatch(cell) for cell in cells]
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
    utc = np.array([bool(match and match["utc"]) for match in matches])
    return seconds[codes], utc[codes], np.isin(cells, list(NO_TIME))[codes]


def add_times_of_day(
    stamps: Array, zoned: Array, table: Table, names: list[str], dates: list[str], faults: Faults
) -> None:
    """Add to the `dates` in `stamps`, in place, the times of day in the columns `names`."""
    shared = len(dates) == 2 and dates[0] == dates[1]
    for side, (name, date) in enumerate(zip(names, dates, strict=True)):
        if name == date:
            continue
        seconds, utc, blank = seconds_of_day(table.columns[name], name)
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
