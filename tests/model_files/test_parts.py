import json

import pandas as pd
import pytest

import readiness as rd
from readiness import display as show
from readiness.cli import main
from readiness.model_report.systems.study import SystemStudy
from readiness.resources import DATA

MODELS = DATA / "models"
SQUADRON = (MODELS / "squadron.toml").read_text(encoding="utf-8")
RARE = {"life": 1e7, "resupply": 20, "price": 1}
BUSES = 1 / (1 + 200 / 1500 + 120 / 600 + 60 / 400)


def written(tmp_path, text, name="parts.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


def test_arithmetic_works_in_every_number_and_values_override():
    content = {
        "values": {"a": 50, "n": 2},
        "usage": "1 / n",
        "ageing": "always",
        "parts": {"é": {"life": "2 * a", "repair": {"law": "fixed", "mean": "a"}, "count": "n"}},
        "structure": {"at_least": "n", "of": ["e\u0301", {"any": ["é"]}]},
    }
    assert rd.read_model(content).long_run()["readiness"] == pytest.approx(0.8**2)
    assert rd.read_model(content, {"n": 1}).long_run()["readiness"] == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    "text",
    [
        "part,life,resupply\na,1500,200\nb,600,120\nc,400,60\n",
        "No;Item;MTTF [h];Qty;Turnaround (h);Cost\n"
        "1;a;3000;2;200,0;9 000 €\n2;b;600;;120;2,5 €\n3;c;400;1;60;\n",
        "name,mtbf_hours,MTTR (min),Lead time (days)\na,1500,480,8\nb,600,,5\nc,400,0,2.5\n",
        "Part,MTBF,Lead time,Qty\na,1500,200,1\nb,600,120,1\nc,400,60,1\nTOTAL:,207,100,3\n",
        "Part;MTBF (years);Lead time (months);Test;Cost\n"
        "a;1500;2400;;0\nb;600;1440;;2,5\nc;400;720;;1\nTotal;;;;3,5\n",
    ],
)
def test_a_sheet_takes_the_trades_words_and_units(text, tmp_path):
    assert rd.read_model(written(tmp_path, text)).long_run()["readiness"] == pytest.approx(BUSES)


def test_a_workbook_and_a_frame_are_read_as_the_csv_is(tmp_path):
    frame = pd.read_csv(MODELS / "bus_parts.csv")
    frame.to_excel(tmp_path / "parts.xlsx")
    for source in (frame, tmp_path / "parts.xlsx"):
        assert repr(rd.read_model(source)) == repr(rd.read_model(MODELS / "bus_parts.csv"))


def test_other_columns_are_left_alone_with_a_note(tmp_path, capsys):
    text = "Part,Supplier,MTBF,MTTR,Qty per bus\ndoor,ACME,400,10,2\n"
    show.SystemPage(written(tmp_path, text)).answer()
    said = capsys.readouterr().out
    assert "left alone: 'Supplier', 'Qty per bus'" in said and "head it count" in said


@pytest.mark.parametrize(
    ("heading", "cell"), [("Beta factor (%)", "1"), ("common %", "1%"), ("common", "0.01")]
)
def test_a_percent_sign_in_a_heading_holds_for_its_cells(heading, cell, tmp_path):
    text = f"part,MTBF,test,qty,needed,{heading}\nsensor,1e9,1000,2,1,{cell}\n"
    found = rd.read_model(written(tmp_path, text)).long_run()["unavailability"]
    assert found == pytest.approx(0.01 * 1000 / 1e9 / 2, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "caution"),
    [
        ("part,MTBF (years),MTTR\na,5,4\n", "'MTTR' names no unit, and was taken to be in years"),
        ("part,MTBF (flying hours),MTTR (h)\na,5,4\n", "hours)' was read as time on the calendar"),
        ("part,MTBF,MTTR\na,5,4\nb,5,\n", "blank repair time, 'b'"),
        ("part,MTBF,Beta (%)\na,5,4\n", "head it common"),
    ],
)
def test_what_a_sheet_leaves_open_gets_a_caution(text, caution, tmp_path):
    note = rd.read_model(written(tmp_path, text))._design.notes[0]
    assert note.startswith("Caution") and caution in note


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("part,MTBF\na,5\na,6\n", "line 3, the part 'a' is listed twice"),
        ("part,MTBF,MTTR\na,5,1\nb,,2\n", "parts.b.life is missing"),
        ("part,MTBF,MTTR\na,5,4 h\n", "parts.a.repair is '4 h'"),
        ("part,MTBF,MTTF\na,5,4\n", "Two columns give life"),
        ("part,MTBF,stock\na,5,4\n", "parts.a: spares needs resupply"),
        ("part,MTBF,lead time (days)\na,5,4\n", "life in no unit, resupply in days"),
        ("part,MTBF (1000 h),MTTR (h)\na,5,4\n", "life in 1000 h, repair in hours"),
        ("part,failure rate\na,0.5\n", "needs their names and a column life"),
    ],
)
def test_a_mistake_in_a_sheet_is_named(text, message, tmp_path):
    with pytest.raises(rd.InputError, match=message):
        rd.read_model(written(tmp_path, text))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("shape = 2,", "shape = -2,", "parts.engine.life: shape is -2"),
        ("life = 150", 'life = "mtbf"', "parts.radar.life is 'mtbf'"),
        ("spares = 4", "spare = 4", "parts.radar: .*Did you mean 'spares'"),
        ("spares = 4", "spares = 4.5", "parts.radar.spares must be a whole number"),
        ("spares = 4", "usage = 4", "parts.radar: usage belongs at the top"),
        ("crews = 6", "crew = 6", "Did you mean 'crews'"),
        ("crews = 6", "jumps = []", "either parts or jumps"),
        (
            "crews = 6",
            "values.a = {value = 2, low = 1, high = 3}",
            "values.a: a system has no rang",
        ),
        ("crews = 6", "choices.a = 2", "no choices"),
        ("crews = 6", 'structure = {any = ["radar", "radoi"]}', "structure: .*mean 'radio'"),
        ("crews = 6", 'structure = {at_least = 2, of = ["radar"]}', "at_least is 2, but"),
        ("crews = 6", 'structure = ["radar"]', "structure: A block is"),
        ("usage = 0.3", "use = 0.3", "phase 1: Unknown key 'use'"),
    ],
)
def test_a_mistake_in_a_file_is_named(old, new, message, tmp_path):
    with pytest.raises(rd.InputError, match=f"squadron.toml: .*{message}"):
        rd.read_model(written(tmp_path, SQUADRON.replace(old, new), "squadron.toml"))


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("squadron.toml", {"fleet": 20_000}, "fleet is 20,000, and the limit"),
        ("squadron.toml", {"fleet": 9000}, "long run takes about .* failures"),
        ("squadron.toml", {"horizon": 1e9}, "horizon takes about .* failures"),
        ("squadron.toml", {"budget": -1}, "budget is -1"),
        ("pump_house.yaml", {"budget": 5}, "No spare can be bought"),
        ("pump.toml", {}, "its notebook is your_model"),
    ],
)
def test_what_is_past_a_limit_is_refused_without_a_simulation(name, parameters, message):
    with pytest.raises(rd.InputError, match=message):
        SystemStudy(MODELS / name, parameters)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"phases": [{"length": 1, "usage": 1 + k % 2} for k in range(1000)]}, "other events"),
        ({"parts": {name: {**RARE, "spares": 600_000} for name in "ab"}}, "spares in all"),
        ({"parts": {name: {**RARE, "life": 100} for name in "abcdefgh"}}, "too many to weigh"),
    ],
)
def test_work_that_is_not_failures_is_limited_too(changes, message):
    with pytest.raises(rd.InputError, match=message):
        SystemStudy({"fleet": 10_000, "parts": {"a": RARE}} | changes, {"budget": 5})


def test_the_fleet_with_its_new_spares_must_be_within_the_limits_too():
    slow = {"life": 1e6, "resupply": 1000, "price": 1}
    model = {"fleet": 10_000, "parts": {"slow": slow, "busy": {"life": 1000, "repair": 1}}}
    SystemStudy(model, {"budget": 0})
    with pytest.raises(rd.InputError, match="long run takes about"):
        SystemStudy(model, {"budget": 5})


@pytest.mark.parametrize(
    ("keys", "holds"),
    [({"life": 100}, True), ({"life": {"law": "fixed", "mean": 100}, "count": 8}, False)],
)
def test_a_curve_that_a_simulation_belies_is_withheld(keys, holds, capsys):
    part = {"repair": 2, "resupply": 20, "price": 1, **keys}
    page = show.SystemPage({"fleet": 3, "start": "new", "parts": {"a": part}})
    page.spares()
    assert ("is withheld" not in capsys.readouterr().out) == holds


@pytest.mark.slow
def test_solve_reports_on_a_sheet_of_parts(tmp_path):
    flags = ["-p", "fleet", "10", "--budget", "30000", "--out", str(tmp_path)]
    assert main(["solve", str(MODELS / "bus_parts.csv"), *flags]) == 0
    found = json.loads((tmp_path / "your_system.json").read_bytes())["results"]
    assert (found["readiness"], found["error"]) == (pytest.approx(BUSES), 0)
    assert found["over_time"] is None and found["mean_readiness"] is None
    assert found["purchase"]["spares"] == {"gearbox": 2, "compressor": 3, "door motor": 6}
    assert found["purchase"]["readiness"] == pytest.approx(0.9632, abs=0.0015)
