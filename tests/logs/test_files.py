"""One log must read the same in every format, in every code page, and split over several files."""

import gzip
import io
import json
import sqlite3
import sys
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
import xlwt
from PIL import Image

import readiness as rd
from readiness.logs.opening import open_log
from readiness.tables import table
from readiness.tables.files import containers
from readiness.tables.files.sources import open_table

MOMENTS = pd.to_datetime(
    ["2024-01-11 08:00", "2024-01-12 09:30", "2024-01-13 00:00", "2024-01-14 15:15"]
)
LOG = pd.DataFrame({"unit": "007", "state": list("aba"), "start": MOMENTS[:-1], "end": MOMENTS[1:]})
HOURS = {"a": 25.5 + 39.25, "b": 14.5}
RECORDS = LOG.astype(str).to_dict("records")


@pytest.fixture
def save(tmp_path):
    def saved(content, name="log.dat"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return saved


def hours(log):
    return pytest.approx(log.time_in_state().to_dict())


def written(write, **options):
    write(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def xls(frame):
    page = (book := xlwt.Workbook()).add_sheet("log")
    dated = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for r, row in enumerate([frame.columns, *frame.itertuples(index=False)]):
        for c, cell in enumerate(row):
            page.write(r + 2, c + 1, cell, *[dated] * isinstance(cell, datetime))
    return written(book.save)


def xlsx(*rows, edit=lambda page: None):
    page = (book := openpyxl.Workbook()).active
    for row in rows:
        page.append(row)
    edit(page)
    return written(book.save)


def zipped(**parts):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def parquet(frame):
    pytest.importorskip("pyarrow")
    return frame.to_parquet()


def nested(record):
    return {"asset": {"id": record["unit"]}, "state": record["state"], "tags": ["x", "y"]} | {
        "period": {"start": record["start"], "end": record["end"]}
    }


EVENTS = [{key: row[key] for key in ("state", "start", "end")} for row in RECORDS]
FORMATS = {
    "csv": lambda f: f.to_csv(index=False),
    "xlsx": lambda f: written(f.to_excel, index=False),
    "xls": xls,
    "ods": lambda f: written(f.to_excel, index=False, engine="odf"),
    "parquet": parquet,
    "json": lambda f: f.to_json(orient="records", date_format="iso", indent=1),
    "jsonl": lambda f: f.to_json(orient="records", date_format="iso", lines=True),
    "json in UTF-16": lambda f: f.to_json(orient="records", date_format="iso").encode("utf-16"),
    "zipped xlsx": lambda f: zipped(log=written(f.to_excel, index=False)),
    "gzipped jsonl": lambda f: gzip.compress(FORMATS["jsonl"](f).encode()),
} | {
    f"json by {orient}": lambda f, orient=orient: f.to_json(orient=orient, date_format="iso")
    for orient in ("columns", "index", "split", "table")
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_reads_the_same_alone_and_beside_another(save, name):
    log = rd.read_log(save(FORMATS[name](LOG)))
    assert (hours(log), log.units) == (HOURS, ["007"])
    if name not in ("json by index", "json by table"):  # these add a column
        rest = LOG[2:].iloc[:, ::-1].rename(columns=str.upper).to_csv(index=False, sep=";")
        both = rd.read_log([save(FORMATS[name](LOG[:2])), save(rest.encode("utf-16"), "rest")])
        assert both.spells.equals(log.spells)


@pytest.mark.parametrize(
    "document",
    [
        {"page": {"number": 1}, "links": [{"rel": "next"}], "result": {"items": RECORDS}},
        [nested(record) for record in RECORDS],
        [{"unit": "007", "events": EVENTS}],
        {key: [record[key] for record in RECORDS] for key in RECORDS[0]},
        [list(RECORDS[0]), *(list(record.values()) for record in RECORDS)],
        [record | {"updates": [{"at": record["start"]}] * 2} for record in RECORDS],
    ],
)
def test_json_layouts(save, document):
    log = rd.read_log(save(json.dumps(document)))
    assert (hours(log), log.units) == (HOURS, ["007"])


def test_pasted_json_and_padded_text(save):
    assert hours(rd.read_log(save(f"```json\n// export\n{json.dumps(RECORDS)}\n```\n"))) == HOURS
    assert hours(rd.read_log(save(LOG.to_csv(index=False).replace(",a,", ",a\0\0,")))) == HOURS


def test_json_lines_of_incidents(save):
    lines = [
        json.dumps(
            {"id": k, "service": "web", "start": f"2024-01-{d:02}T00:00:00Z"}
            | {"end": f"2024-01-{d + 1:02}T00:00:00Z"}
        )
        for k, d in enumerate([1, 4, 6, 8, 10])
    ]
    assert hours(rd.read_log(save("\n".join(lines)), outages=True)) == {"up": 120, "down": 120}
    assert open_table(save("\n\n".join(lines))).where(2) == "line 5"
    with pytest.raises(rd.InputError, match="JSON, but broken at line 5"):
        rd.read_log(save("\n".join(lines)[:-9]))


def test_several_sheets_or_lists_are_chosen_or_joined(save):
    with pd.ExcelWriter(buffer := io.BytesIO()) as book:
        for title in "AB":
            pd.DataFrame(EVENTS).to_excel(book, sheet_name=title, index=False)
    for content in (buffer.getvalue(), json.dumps({"A": EVENTS, "B": EVENTS})):
        with pytest.raises(rd.InputError, match=r"'A', 'B' could each be.*sheet = .all"):
            rd.read_log(save(content))
        assert hours(rd.read_log(save(content), sheet="b")) == HOURS
        for sheet in ("all", "A,2"):
            assert rd.read_log(save(content), sheet=sheet, unit="sheet").units == ["A", "B"]


def test_monthly_files_are_one_log(save):
    first = save("unit,start,end\npump,2024-01-02 08:00,2024-01-02 20:00\n", "first.csv")
    second = save("unit,start,end\n\npump,2024-01-04 08:00,2024-01-05 08:00\n", "second.csv")
    empty, copy = save("unit,start,end\n", "empty.csv"), save(first.read_bytes(), "copy.csv")
    log = rd.read_log([second, empty, first, first, copy], outages=True)
    assert hours(log) == {"up": 36, "down": 36}
    assert "copy.csv is the same as first.csv, so it was read only once." in log.notes
    assert open_table([first, second]).where(1) == "line 3 of second.csv"
    with pytest.raises(rd.InputError, match=r"first.csv has 'end', which b.csv lacks.*'finish'"):
        open_table([first, save("unit,start,finish\npump,1,2", "b.csv")])
    with pytest.raises(rd.InputError, match=r"b.csv: The file is empty"):
        open_table([first, save("", "b.csv")])


def test_each_file_keeps_its_decimal_mark_and_may_name_its_unit(save):
    files = [save("state;duration\na;1,5\nb;1.000", "x.csv"), save("state,duration\na,1.500", "y")]
    log = rd.read_log(files, unit="file")
    assert (hours(log), log.units) == ({"a": 3, "b": 1000}, ["x", "y"])


def test_frames_join_with_files(save):
    assert hours(rd.read_log([LOG[:1], save(LOG[1:2].to_csv(index=False)), LOG[2:]])) == HOURS


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("gbk", "设备 运行 故障"),
        ("gbk", "1号机组 正常 维修中"),
        ("shift_jis", "設備 稼働 故障"),
        ("shift_jis", "ポンプ 運転中 停止"),
        ("cp949", "장비 가동 고장"),
        ("cp949", "1호기 정상 수리"),
        ("big5", "設備 運行 故障"),
        ("cp1253", "μονάδα λειτουργία βλάβη"),
        ("cp1256", "مركبة جاهز عطل"),
        ("cp866", "борт готов ремонт"),
        ("cp1251", "борт ТО ППР"),
        ("cp1251", "літак справний відмова"),
        ("cp1250", "Łódź gotów awaria"),
        ("cp1250", "vůz připraven údržba"),
        ("cp1250", "jármű működik javítás"),
        ("cp1254", "araç çalışıyor arızalı"),
        ("cp1252", "Søren Málaga Müller"),
        ("cp1252", "été ação opções"),
        ("cp1252", "Größe ’a’ –"),
    ],
)
def test_code_pages(save, encoding, words):
    unit, *states = words.split()
    text = "unit,state,duration\n" + "".join(f"{unit},{state},1\n" for state in states)
    found = open_table(save(text.encode(encoding))).columns
    assert [found["unit"][0], *found["state"]] == words.split()


@pytest.mark.parametrize("units", [",,min", "-,-,[min]", "id,text,(minutes)"])
def test_a_row_of_units_under_the_header(save, units):
    path = save(f"Fleet report\nunit,state,length\n{units}\nA,a,30\nA,b,90\n")
    for options in ({}, {"duration": "length"}):
        log = rd.read_log(path, **options)
        assert (hours(log), log.time_unit) == ({"a": 30, "b": 90}, "minutes")
    assert open_table(path).where(0) == "line 4"


def test_a_bad_first_row_is_not_taken_for_units(save):
    assert len(open_table(save("state,duration\na,soon\nb,1\na,2\n")).rows) == 3
    assert len(open_table(save("state,duration\na,h\nb,1\na,2\n")).rows) == 3


def test_a_header_repeated_in_other_words_is_skipped(save):
    text = "Aircraft,Start Date,Start Time\nK1,2024-01-01,06:00\nAIRCRAFT,Start Date,Time\nK2,,"
    assert list(open_log(save(text), None, None, {}).columns["Aircraft"]) == ["K1", "K2"]


def test_rows_with_too_many_cells_are_marked_wherever_they_stand(save):
    rows = ["state,duration", "a,1,5", *["b,1"] * 300, "a,1,5,5", "a,1,,,,"]
    found = open_log(save("\n".join(rows)), None, None, {})
    assert [found.where(k) for k in found.too_long().nonzero()[0]] == ["line 2", "line 303"]


@pytest.mark.parametrize("text", ["unit\nA\nB", "Our fleet\nname,base\nA,pump site\nB,north"])
def test_a_roster_needs_no_times(save, text):
    assert list(next(iter(open_table(save(text)).columns.values()))) == ["A", "B"]


def test_what_a_workbook_shows_is_what_is_read(save):
    def cells(*rows, edit=lambda page: None):
        found = open_table(save(xlsx(["unit", "end"], *rows, edit=edit))).columns
        return [list(row) for row in zip(*found.values(), strict=True)]

    def pad(page):
        page["A2"].number_format = "000"

    assert cells([7, 1], edit=pad) == [["007", "1"]]
    assert cells([7, "#REF!"]) == [["7", "#REF!"]]  # a blank would pass for an open end
    merged = cells(["A", 1], [None, 2], edit=lambda page: page.merge_cells("A2:A3"))
    assert merged == [["A", "1"], ["A", "2"]]
    with pytest.raises(rd.InputError, match="stray cells"):
        cells([7, 1], edit=lambda page: page.cell(1_000_000, 16_000, "x"))


@pytest.mark.parametrize("name", ["xlsx", "xls", "ods", "parquet"])
def test_a_file_cut_short_is_refused(save, name):
    content = FORMATS[name](LOG)
    with pytest.raises(rd.InputError, match="Cannot read"):
        rd.read_log(save(content[: len(content) // 3]))


def image(kind):
    return written(Image.new("RGB", (2, 2)).save, format=kind)


def database():
    connection = sqlite3.connect(":memory:")
    connection.execute("create table log (unit)")
    content = connection.serialize()
    connection.close()
    return content


@pytest.mark.parametrize(
    ("name", "make"),
    [
        *[(kind, lambda kind=kind: image(kind)) for kind in ("PDF", "PNG", "JPEG", "GIF", "TIFF")],
        ("SQLite", database),
        ("HTML", lambda: LOG.to_html().encode("utf-16")),
        ("XML", lambda: LOG.to_xml(parser="etree")),
        ("pickle", lambda: written(LOG.to_pickle)),
        ("Word", lambda: zipped(**{"[Content_Types].xml": "", "word/document.xml": ""})),
        ("OpenDocument text", lambda: zipped(mimetype="application/vnd.oasis.opendocument.text")),
        ("PDF", lambda: gzip.compress(image("PDF"))),
    ],
)
def test_another_format_is_refused_by_its_name(save, name, make):
    with pytest.raises(rd.InputError, match=f"log.csv is an? .*{name}"):
        rd.read_log(save(make(), "log.csv"))


@pytest.mark.parametrize("first", ["BM", "ID3", "MZ", "PAR1", "[unit]", "<unit>", "{unit}"])
def test_text_that_begins_like_another_format_is_text(save, first):
    assert first in open_table(save(f"{first},state,duration\nA,a,1")).columns


def test_parquet_without_its_extra_names_the_extra(save, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(rd.InputError, match=r"readiness\[parquet\]"):
        open_table(save(b"PAR1\x15\0PAR1"))


@pytest.mark.parametrize("name", ["csv", "xlsx", "xls", "ods", "parquet", "json", "jsonl"])
def test_the_limits_cover_each_format_and_the_sum_of_files(save, monkeypatch, name):
    files = [save(FORMATS[name](LOG.assign(unit=unit)), unit) for unit in "ABC"]
    monkeypatch.setattr(table, "MOST_ROWS", 7)
    assert len(open_table(files[:2]).rows) == 6
    with pytest.raises(rd.InputError, match="over 7 rows"):
        open_table(files)
    monkeypatch.setattr(table, "MOST_ROWS", 2)
    with pytest.raises(rd.InputError, match="over 2 rows"):
        open_table(save(FORMATS[name](pd.concat([LOG] * 70, ignore_index=True))))
    monkeypatch.undo()
    monkeypatch.setattr(containers, "MOST_BYTES", 2 * files[0].stat().st_size)
    with pytest.raises(rd.InputError, match="GB, which is the limit"):
        open_table(files)
