"""A sheet with a column per day or per unit reads as its long form. No other log is one."""

import io

import numpy as np
import pandas as pd
import pytest

import readiness as rd
from readiness.logs.opening import open_log

DAYS = pd.date_range("2024-01-09", periods=8)
CELLS = np.random.default_rng(1).choice(["ok", "ok", "shop"], (4, 8)).astype(object)
CELLS[1, 3] = CELLS[3, :2] = None
SHEET = pd.DataFrame(CELLS, pd.Index(["E1", "E2", "E3", "E4"], name="vehicle"), DAYS)


@pytest.fixture
def save(tmp_path):
    def saved(content, name="log.dat"):
        (path := tmp_path / name).write_bytes(content.encode() if type(content) is str else content)
        return path

    return saved


def long(sheet):
    rows = sheet.reset_index().melt("vehicle", var_name="time", value_name="state")
    return rd.read_log(rows, unit="vehicle")


def same(log, other):
    return log.spells.equals(other.spells) and log.window == other.window


def workbook(frame, **options):
    frame.to_excel(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def headed(spelling):
    return SHEET.set_axis(DAYS.strftime(spelling), axis=1)


def beside(sheet):
    extra = sheet.reset_index().assign(Total=[5, 6, 7, 8])
    extra.insert(0, "No.", [1, 2, 3, 4])
    extra.insert(2, "status", ["owned", "leased"] * 2)
    extra.insert(3, "in service", ["2020-01-01", "2021-01-01"] * 2)
    return extra


ISO = headed("%Y-%m-%d")
BY_UNIT = SHEET.T.rename_axis("date")
LAYOUTS = {
    "days": lambda: ISO.to_csv(),
    "days first": lambda: headed("%d/%m/%Y").to_csv(sep=";"),
    "named days": lambda: headed("%a %d %b %Y").to_csv(),
    "compact days": lambda: headed("%Y%m%d").to_csv(),
    "days backwards": lambda: ISO.iloc[:, ::-1].to_csv(),
    "serial days": lambda: SHEET.set_axis(range(45_300, 45_308), axis=1).to_csv(),
    "empty corner": lambda: ISO.rename_axis(None).to_csv(),
    "titles": lambda: "Daily status,North\nPeriod:,2024-01-09,2024-01-16\n\n" + ISO.to_csv(),
    "weekdays above": lambda: ",".join(["", *DAYS.strftime("%a")]) + "\n" + ISO.to_csv(),
    "weekdays below": lambda: ISO.to_csv().replace("\n", "\n,Tu,We,Th,Fr,Sa,Su,Mo,Tu\n", 1),
    "counts and a key": lambda: ISO.to_csv() + "Ready,3,2,3,4,2,3,4,1\n\nshop = in repair\n",
    "days laid out ahead": lambda: ISO.assign(**{"2024-01-17": None}).to_csv(),
    "attributes": lambda: beside(ISO).to_csv(index=False),
    "spreadsheet dates": lambda: workbook(beside(SHEET), index=False, startrow=2, startcol=1),
    "days in JSON": lambda: ISO.reset_index().to_json(orient="records"),
    "units": lambda: BY_UNIT.to_csv(),
    "units, empty corner": lambda: SHEET.T.to_csv(),
    "units in a workbook": lambda: workbook(BY_UNIT),
    "units and remarks": lambda: BY_UNIT.assign(
        weekday=DAYS.strftime("%a"), notes=["rain"] + [""] * 7, Available=[1, 2, 3, 4] * 2
    ).to_csv(),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_wide_sheet_is_its_long_form(save, name):
    assert same(rd.read_log(save(LAYOUTS[name]())), long(SHEET))


def test_wide_frames_and_monthly_sheets(save):
    expected = long(SHEET)
    for source in (SHEET, SHEET.rename_axis(None), SHEET.T):
        assert same(rd.read_log(source), expected)
    halves = [save(ISO.iloc[:, :5].to_csv(), "a"), save(workbook(SHEET.iloc[:, 5:]), "b")]
    assert same(rd.read_log(halves), expected)
    assert same(rd.read_log([BY_UNIT[:2].iloc[:, :3], BY_UNIT[2:]]), expected)


@pytest.mark.parametrize(
    "names",
    [
        "Alpha Bravo Charlie Delta",
        "101 102 205 310",
        "10.0.0.1 10.0.0.2 10.0.0.3 10.0.0.4",
        "D-ABCD D-ABXY D-AEFG D-AZZZ",
    ],
)
@pytest.mark.parametrize("states", [("ok", "shop"), ("1", "0")])
def test_units_may_have_any_names_and_states(save, names, states):
    sheet = SHEET.set_axis(pd.Index(names.split(), name="vehicle"))
    sheet = sheet.replace(dict(zip(["ok", "shop"], states, strict=True)))
    assert same(rd.read_log(save(sheet.T.rename_axis("date").to_csv())), long(sheet))


def test_the_share_of_time_is_the_share_of_cells(save):
    days = "vehicle,2024-01-01,2024-01-02,2024-01-03,2024-01-04\nE1,ok,ok,shop,ok\n"
    days += "E2,ok,shop,shop,ok\nE3,ok,ok,ok,ok\nE4,shop,ok,ok,ok\n"
    units = "date,E1,E2,E3\n2024-01-01,ok,ok,ok\n2024-01-02,ok,shop,ok\n"
    units += "2024-01-03,shop,shop,ok\n2024-01-04,ok,ok,ok\n2024-01-05,ok,ok,ok\n"
    numbered = "unit,Day 1,Day 2,Day 3,Day 4,Day 5\nA,ok,ok,ok,ok,shop\nB,ok,shop,ok,ok,ok\n"
    month = ",".join(["unit", *map(str, range(1, 31))]) + "\nA" + ",ok" * 27 + ",shop" * 3
    for text, count, share in [
        (days, 4, 0.75),
        (units, 3, 0.8),
        (numbered, 2, 0.8),
        (month, 1, 0.9),
    ]:
        log = rd.read_log(save(text))
        assert len(log.units) == count
        assert log.time_in_state()["ok"] / log.time_in_state().sum() == pytest.approx(share)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("time,state,previous state", ["up,down", "down,up"]),
        ("time,from,to", ["up,down", "down,up"]),
        ("time,before,after", ["up,down", "down,up"]),
        ("time,planned,actual", ["up,up", "down,down"]),
        ("time,running,fault,alarm", ["1,0,0", "0,1,1"]),
        ("time,vehicle,level", ["1,2", "2,1"]),
        ("time,state,sensor1,sensor2", ["up,1,0", "down,0,1"]),
        ("time,what,sensor1,sensor2", ["up,1,0", "down,0,1"]),
        ("time,truck,driver1,driver2", ["A,Ann,Bo", "B,Bo,Ann"]),
        ("time,what,crew1,crew2", ["up,C1,C2", "down,C2,C1"]),
        ("time,who,what", ["A,up", "B,down"]),
        ("time,temperature,pressure", ["1.5,900", "2.5,901"]),
        ("Period,2024-01-01,2024-01-31\ntime,unit,state", ["A,up", "A,down"]),
        ("", ["A,up", "A,down"]),
    ],
)
def test_an_ordinary_log_is_left_alone(save, header, rows):
    lines = [f"{day:%Y-%m-%d},{rows[k % 2]}" for k, day in enumerate(DAYS)]
    table = open_log(save("\n".join([header, *lines])), None, None, {})
    assert (table.roles, len(table.rows)) == ({}, len(DAYS))


def test_levels_under_any_names_are_units_with_a_caution():
    levels = pd.DataFrame({"North 1": 100, "North 2": 100, "Bay": 100, "Cape": 100}, DAYS)
    levels.iloc[1:7] = np.arange(24).reshape(6, 4)
    assert list(open_log(levels, None, None, {}).columns["unit"].unique()) == list(levels)
    notes = open_log(levels.iloc[:, 1:], None, None, {}).notes
    assert [note for note in notes if note.startswith("Caution") and "--state" in note]


def test_where_two_readings_are_plausible_the_message_gives_both(save):
    path = save("date,Anna,Berta\n" + "".join(f"{d:%F},1,{d.day % 2}\n" for d in DAYS))
    with pytest.raises(rd.InputError, match=r"state = .Anna,Berta.*state = .Anna"):
        rd.read_log(path)
    assert rd.read_log(path, state="Anna,Berta").units == ["Anna", "Berta"]
    assert len(rd.read_log(path, state="Berta").units) == 1


def test_a_cell_is_named_by_row_and_column(save):
    assert open_log(save(ISO.to_csv()), None, None, {}).where(9) == "line 3, column '2024-01-10'"


@pytest.mark.parametrize(
    ("sheet", "caution"),
    [
        (ISO.where(ISO == "shop"), "of the cells are blank"),
        (ISO.isna() + np.arange(32).reshape(4, 8) / 2, "many different numbers"),
    ],
)
def test_cells_that_may_not_be_states_get_a_caution(sheet, caution):
    notes = open_log(sheet, None, None, {}).notes
    assert [note for note in notes if note.startswith("Caution") and caution in note]


MONTHLY = pd.DataFrame(np.arange(12).reshape(3, 4), columns=[f"2024-0{k}" for k in range(1, 5)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lambda: MONTHLY.rename_axis("unit").to_csv(), "totals per month"),
        (lambda: headed("%d-%b").to_csv(), "lack the year"),
        (
            lambda: ISO.iloc[:, :4].to_csv() + ISO.iloc[:, 4:].to_csv(),
            "line 6 the days begin again",
        ),
    ],
)
def test_sheets_that_cannot_be_read_say_why(save, text, message):
    with pytest.raises(rd.InputError, match=message):
        rd.read_log(save(text()))
