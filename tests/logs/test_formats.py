"""One log, saved in many ways, must always read the same."""

import bz2
import gzip
import io
import lzma
import zipfile

import pandas as pd
import pytest

import readiness as rd
from readiness.tables import table

MOMENTS = pd.to_datetime(
    ["2024-01-11 08:00", "2024-01-12 09:30", "2024-01-13 00:00", "2024-01-14 15:15"]
)
HOURS = {"a": 25.5 + 39.25, "b": 14.5}


def frame(names="ab"):
    states = [names[0], names[1], names[0]]
    return pd.DataFrame({"unit": "007", "state": states, "start": MOMENTS[:-1], "end": MOMENTS[1:]})


@pytest.fixture
def read(tmp_path):
    def saved(content, **options):
        path = tmp_path / "log.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        before = path.read_bytes()
        log = rd.read_log(path, **options)
        assert path.read_bytes() == before
        return log

    return saved


@pytest.mark.parametrize("cell", ["now", "today", "0001-01-01 00:00:00"])
def test_a_non_date_far_down_a_column_of_dates_is_named(read, cell):
    times = [str(t) for t in pd.date_range("2024-01-01", periods=300, freq="h")]
    rows = [f"{'ab'[k % 2]},{time}" for k, time in enumerate([*times, cell])]
    with pytest.raises(rd.InputError, match=f"line 302, 'time' is '{cell}'"):
        read("\n".join(["state,time", *rows]))


def hours(log):
    return pytest.approx(log.time_in_state().to_dict())


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8", ["gotowość", "ремонт"]),
        ("utf-8-sig", ["NA", "007"]),
        ("utf-16", ["a|b", "x,y;z"]),
        ("utf-16-le", ["<script>", "=1+1"]),
        ("cp1250", ["gotowość", "obsługa"]),
        ("cp1250", ["przegląd", "postój"]),
        ("cp1251", ["готов", "ремонт"]),
        ("cp1252", ["prêt", "réparation"]),
        ("cp1252", ["mañana", "Störung"]),
    ],
)
def test_encodings_and_separators(read, separator, encoding, names):
    text = (
        "Fleet report, January\r\n\r\n" + frame(names).to_csv(index=False, sep=separator) + "\r\n"
    )
    log = read(text.encode(encoding))
    assert hours(log) == dict(zip(names, HOURS.values(), strict=True))
    assert log.units == ["007"]


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d.%m.%y %H:%M",
        "%Y/%m/%d %H:%M:%S.%f",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S+02",
        "%Y-%m-%d %H:%M UTC",
        "%Y%m%dT%H%M%S",
        "%d-%b-%Y %H:%M",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%B %d, %Y %I:%M %p",
        "%d stycznia %Y %H:%M",
        "%d января %Y г. %H:%M",
    ],
)
def test_date_spellings(read, spelling):
    assert hours(read(frame().to_csv(index=False, date_format=spelling))) == HOURS


@pytest.mark.parametrize(("zero", "step"), [("1899-12-30", "1D"), ("1970-01-01", "1s")])
def test_dates_as_numbers(read, zero, step):
    coded = {
        side: (frame()[side] - pd.Timestamp(zero)) / pd.Timedelta(step) for side in ("start", "end")
    }
    assert hours(read(frame().assign(**coded).to_csv(index=False, sep=";", decimal=","))) == HOURS


def test_a_date_and_a_time_in_two_columns(read):
    rows = [f"{t:%d.%m.%Y};{t:%H:%M};{state}" for t, state in zip(MOMENTS, "abaa", strict=True)]
    assert hours(read("\n".join(["Data;Godzina;Stan", *rows]))) == HOURS


@pytest.mark.parametrize(
    "cells",
    [
        ("25,5", "14,5", "39,25"),
        ("25:30", "14:30:00", "1 day, 15:15:00"),
        ("1d 1.5h", "870 min", "PT39H15M"),
    ],
)
def test_durations(read, cells):
    assert hours(read("STATE;Duration\na;{}\nb;{}\na;{}".format(*cells))) == HOURS


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("log.csv", content)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed(read, pack):
    packed = pack(frame().to_csv(index=False).encode())
    assert hours(read(packed)) == HOURS
    with pytest.raises(ValueError, match="Cannot read"):
        read(packed[:-30])


def test_workbooks_and_frames(read):
    with pd.ExcelWriter(buffer := io.BytesIO()) as book:
        frame().to_excel(book, sheet_name="2024", index=False, startrow=2, startcol=1)
        frame("xy").to_excel(book, sheet_name="Old", index=False)
    with pytest.raises(ValueError, match="`sheet`"):
        read(buffer.getvalue())
    assert hours(read(buffer.getvalue(), sheet="2024")) == HOURS
    assert hours(rd.read_log(frame())) == HOURS
    assert hours(rd.read_log(pd.DataFrame({"state": list("abaa")}, MOMENTS))) == HOURS


def test_summer_time(read):
    local = (
        "time,state\n2024-10-27 01:00,a\n2024-10-27 02:30,b\n2024-10-27 02:10,a\n2024-10-27 04:00,a"
    )
    assert hours(read(local, timezone="Europe/Warsaw")) == {"a": 4 - 2 / 3, "b": 2 / 3}
    offsets = "start,end,state\n2024-03-31T01:00+01:00,2024-03-31T04:00+02:00,a"
    assert hours(read(offsets)) == {"a": 2}
    with pytest.raises(ValueError, match=r"line 2.*skipped in spring"):
        read("time,state\n2024-03-31 02:30,a\n2024-04-01,a", timezone="Europe/Warsaw")


@pytest.mark.parametrize(
    ("text", "message", "options", "total"),
    [
        (
            "time,state\n01/02/2024,a\n01/03/2024,a",
            "`dayfirst` or `monthfirst`",
            {"monthfirst": True},
            24,
        ),
        ('state,duration\na,"1,234"', "decimal = ", {"decimal": ","}, 1.234),
        (
            "start,end,level,class\n0,1,x,y\n1,2,z,y\n2,3,x,w\n3,4,x,y",
            "(?s)`state`.*'level'.*'class'",
            {"state": "LEVEL"},
            4,
        ),
        (
            "time,state\n2024-01-01 00:00Z,a\n2024-01-02,a",
            "line 3.*`timezone`",
            {"timezone": "UTC"},
            24,
        ),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(read, text, message, options, total):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **options).time_in_state().sum() == pytest.approx(total)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('Title\n\nstate,start,end,note\na,0,1,"two\nlines"\n\nb,3,2,', "line 7 the end is before"),
        ("state,duration\na,1\nb,2,5\n", "line 3.*more cells"),
        ("time,state\n2024-01-01,a\n2024-02-30,b", "line 3, 'time' is '2024-02-30'"),
        ("state,duration\na,1\nb,soon\nc,2", "line 3, 'duration' is 'soon'"),
        ("state,duration\né,1\né,1\n".encode() + b"\xe9,1", "line 4 is in another encoding"),
        ("state,duration\n" + "\n".join(f"s{k},1" for k in range(501)), "limit is 500 states"),
        ("", "empty"),
    ],
)
def test_faults_are_named_by_line(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr(table, "MOST_ROWS", 100)
    with pytest.raises(ValueError, match="over 100 rows"):
        read("state,duration\n" + "a,1\n" * 1000)
