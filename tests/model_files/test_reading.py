import json
import tomllib

import pandas as pd
import pytest
import yaml
from scipy import stats

import readiness as rd
from readiness.model_files.distributions import make_distribution
from readiness.model_files.keys import MOST_STATES
from readiness.model_files.writing import model_text
from readiness.resources import DATA, SYNTHETIC_LOG

MODELS = DATA / "models"
PUMP = (MODELS / "pump.toml").read_text(encoding="utf-8")
AIR_BASE = (MODELS / "air_base.csv").read_text(encoding="utf-8")


def saved(folder, name, text, encoding="utf-8"):
    (folder / name).write_text(text, encoding=encoding)
    return folder / name


def test_the_pump_has_the_values_of_quadrature():
    pump = rd.read_model(MODELS / "pump.toml")
    found = [
        pump.stationary()["running"],
        pump.mean_up_time(pump.ready),
        pump.mean_down_time(pump.ready),
        pump.cost_rate(),
        pump.mission(pump.ready, 100)["reliability"][100],
    ]
    assert found == pytest.approx([0.9690817, 555.8424, 17.73401, 2.780931, 0.7948944], 3e-7)
    slower = rd.read_model(MODELS / "pump.toml", values={"repair_hours": 96})
    assert slower.stationary()["running"] == pytest.approx(0.9497403, abs=1e-7)
    assert slower.description.values["repair_hours"].low is None


def test_toml_yaml_json_and_a_dict_are_one_format(tmp_path):
    content = tomllib.loads(PUMP)
    sources = [
        content,
        saved(tmp_path, "a.JSON", json.dumps(content), "utf-16"),
        saved(tmp_path, "a.yml", yaml.safe_dump(content)),
        saved(tmp_path, "a.toml", PUMP.replace("\n", "\r\n"), "utf-8-sig"),
    ]
    assert [rd.read_model(s).cost_rate() for s in sources] == pytest.approx([2.780931] * 4)


def test_a_table_opens_however_it_was_saved(tmp_path):
    frame = pd.read_csv(MODELS / "air_base.csv")
    frame.to_excel(tmp_path / "a.xlsx")
    percent = frame.assign(probability=[f"{p:.0%}" for p in frame["probability"]], note="a, b")
    sources = [
        MODELS / "air_base.csv",
        frame,
        tmp_path / "a.xlsx",
        saved(tmp_path, "a.csv", AIR_BASE.replace(",", ";").replace(".", ","), "utf-8-sig"),
        saved(tmp_path, "a.txt", "Our base\n\n" + AIR_BASE.replace(",", "\t"), "utf-16"),
        saved(tmp_path, "b.csv", percent.rename(columns=str.title).to_csv()),
    ]
    for source in sources:
        base = rd.read_model(source, ready="waiting,hangar")
        assert base.stationary()[base.ready].sum() == pytest.approx(0.8568, abs=5e-5)


def test_a_table_takes_laws_rates_and_numbered_states(tmp_path):
    rows = "from,to,law,mean,rate,low,high,cost\n01,2,uniform,,,0,100,9\n01,3,Fixed,20,,,,\n"
    model = rd.read_model(saved(tmp_path, "a.csv", rows + "2,01,,,0.1,,,\n3,01,,1,,,,\n"))
    assert model.stationary()["01"] == pytest.approx(18 / 20.8)
    assert model.cost_rate() == pytest.approx(0.2 * 9 / 20.8)


@pytest.mark.parametrize("sd", [0.01, 3, 5, 30])
@pytest.mark.parametrize(
    ("family", "scipys"),
    [("weibull", stats.weibull_min), ("gamma", stats.gamma), ("lognormal", stats.lognorm)],
)
def test_a_law_has_the_mean_and_sd_it_was_given(family, scipys, sd):
    law = make_distribution(family, {"mean": 5, "sd": sd}, {})
    same = scipys(law.shape, scale=law.scale)
    assert (same.mean(), same.std()) == pytest.approx((5, sd))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("time_unit", "timeunit", "Did you mean 'time_unit'"),
        ("format = 1", "format = 2", "reads format 1"),
        (
            "cost = 500\n",
            "cots = 500\n",
            r"transition 2 \(running → service\).*Did you mean 'cost'",
        ),
        ('from = "repair"', 'form = "repair"', "transition 3: Unknown key 'form'"),
        ('mean = "interval"', 'mean = "intervall"', "transition 2.*Did you mean 'interval'"),
        ('mean = "interval"', 'mean = "2 ^ interval"', r"transition 2.*'\^' is not allowed"),
        ('"weibull"', '"weibul"', "transition 1.*Did you mean 'weibull'"),
        ("shape = 2.5", "mean = 2.5", "transition 1.*mean and sd, or shape and scale"),
        ("shape = 2.5", "shape = -2.5", "transition 1.*shape is -2.5; it must be above 0"),
        ("shape = 2.5", "shape = nan", "transition 1.*finite"),
        ("shape = 2.5", "shape = true", "transition 1.*finite"),
        ("sd = 30", "sd = 0", "transition 3.*fixed"),
        ("cost = 500\n", "mean = 5\n", "transition 2.*has after and mean"),
        ("cost = 500\n", "sd = 5\n", "transition 2.*belongs inside after"),
        ("cost = 500\n", 'crew = ["repair"]\n', "transition 2.*top of the file"),
        ("cost = 500\n", "probability = 0.5\n", "transition 1.*no probability"),
        (
            "sd = 30 }",
            "sd = 30 }\nprobability = 0.9",
            "'repair' total 0.9, not 1: 0.9 at transition 3",
        ),
        ('to = "repair"', 'to = "repiar"', "transition 3.*'repair' cannot be reached.*'repiar'"),
        ('ready = ["running"]', 'ready = ["runing"]', "ready: .*Did you mean 'running'"),
        ("low = 30, ", "", "values.repair_hours: .*all three"),
        ("low = 30", "low = 0", "values.repair_hours: .*above 0"),
        ("low = 100", "low = 3000", "choices.interval: .*low ≤ value"),
        ("[values]", "[values", r"line \d"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, message):
    assert old in PUMP
    with pytest.raises(rd.InputError, match=f"a.toml.*{message}"):
        rd.read_model(saved(tmp_path, "a.toml", PUMP.replace(old, new, 1)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.88", "0.87", "total 0.99.*line 2.*line 3"),
        ("probability", "probabilty", "Did you mean 'probability'"),
        ("4.16", "soon", "line 7"),
        ("4.16", "4h", "line 7.*write 4 alone"),
        (",4.16", ",", "line 7 .waiting → flight.*has none"),
        ("from", "unit", "needs the columns from and to"),
    ],
)
def test_a_mistake_in_a_table_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(rd.InputError, match=message):
        rd.read_model(saved(tmp_path, "a.csv", AIR_BASE.replace(old, new, 1)))


def test_an_unknown_override_and_too_many_states_are_refused():
    with pytest.raises(rd.InputError, match="Did you mean 'interval'"):
        rd.read_model(MODELS / "pump.toml", {"intervals": 3})
    line = [{"from": k, "to": k + 1, "mean": 1} for k in range(MOST_STATES)]
    assert rd.read_model({"jumps": line[1:]}).mean_time_to(str(MOST_STATES))["1"] == MOST_STATES - 1
    with pytest.raises(rd.InputError, match=f"limit is {MOST_STATES}"):
        rd.read_model({"jumps": line})


def test_a_fitted_model_is_read_back_with_its_shares(tmp_path):
    log = rd.read_log(SYNTHETIC_LOG)
    fitted = rd.fit(log, log.states[0]).semi_markov()
    text = model_text(fitted, log.states[:1], "Synthetic", log.time_unit)
    back = rd.read_model(saved(tmp_path, "a.toml", text))
    assert back.stationary().to_dict() == pytest.approx(fitted.stationary().to_dict(), 1e-9)


def test_any_law_and_name_survives_writing(tmp_path):
    laws = {
        'a "b"\n\\': stats.truncnorm(-1, 9, 2, 2),
        "it's $ż$": rd.Empirical(stats.lognorm(2).rvs(5000, random_state=0)),
        7: stats.weibull_min(0.4, scale=3),
        "fixed": rd.Fixed(2),
        "new": stats.expon(),
        "never": stats.expon(),
    }
    rows = [[int(j == k) for j in range(6)] for k in (1, 2, 3, 0, 0, 0)]
    process = rd.SemiMarkov(rows, laws, list(laws))
    text = model_text(process, [7])
    back = rd.read_model(saved(tmp_path, "a.toml", text))
    expected = {str(k): share for k, share in process.stationary().items() if k != "never"}
    assert back.stationary().to_dict() == pytest.approx(expected, 1e-9)
    assert (back.ready, back.start, len(text) < 5000) == (["7"], "new", True)


def test_yaml_may_share_a_part_and_keeps_words_as_names(tmp_path):
    shared = "jumps:\n- &a {from: 'no', to: off, mean: 3}\n- {<<: *a, from: off, to: no}\n"
    assert rd.read_model(saved(tmp_path, "a.yaml", shared)).stationary()["no"] == 0.5
    with pytest.raises(rd.InputError, match="not a plain name"):
        rd.read_model(saved(tmp_path, "a.yaml", "jumps: {{from: a}}"))


def test_a_jump_may_take_no_time_or_never_happen():
    def jump(source, target, time, **rest):
        return {"from": source, "to": target, "after": {"law": "fixed", "mean": time}} | rest

    jumps = [
        jump("up", "sort", 10),
        {"from": "up", "to": "lost", "rate": 0},
        jump("sort", "up", 0, probability=0.5),
        jump("sort", "down", 0, probability=0.5, cost=12),
        jump("down", "up", 4),
    ]
    model = rd.read_model({"jumps": jumps})
    assert model.stationary().tolist() == pytest.approx([10 / 12, 0, 2 / 12, 0])
    assert (model.mean_up_time(["up", "sort"]), model.cost_rate()) == pytest.approx((20, 0.5))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"mean": [1.125, "4,5"]}, "'mean' is 1.125, but other cells have a decimal comma"),
        ({"mean": [4, 1], "Mean": [1, 1]}, "column mean is given twice"),
        ({"mean": [4, 1], "cost": [5, "#N/A"]}, "cost is '#N/A'"),
    ],
)
def test_a_sheet_that_could_be_misread_is_refused(tmp_path, columns, message):
    table = pd.DataFrame({"from": ["u", "d"], "to": ["d", "u"]} | columns)
    table.to_excel(tmp_path / "a.xlsx", index=False)
    for source in (table, tmp_path / "a.xlsx"):
        with pytest.raises(rd.InputError, match=message):
            rd.read_model(source)


def test_a_null_is_an_empty_cell():
    table = pd.DataFrame({"from": [1, 2], "to": [2, 1], "mean": [4, None], "rate": [None, 1]})
    model = rd.read_model({"jumps": json.loads(table.to_json(orient="records"))})
    assert model.stationary()["1"] == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("a.toml", "jumps = [{from = 1, to = 2, mean = 40,5}]", r"line 1 has 40,5\. Write 40\.5"),
        ("a.toml", "[[jumps]]\nmean = 4 h # about\n", "line 2 has 4 h.*write 4 alone"),
        ("a.toml", "[[jumps]]\nrate = 2*lam", r'Write it as "2\*lam"'),
        ("a.json", '{"jumps": [{"mean": 40,5}]}', r"Write 40\.5"),
        ("a.yaml", "jumps:\n- {from: a, to: b, mean: 40,5}", "ends in ,5.*decimal point"),
        ("a.yaml", "jumps:\n- {from: a, to: b, mean: 4 h}", "write 4 alone"),
    ],
)
def test_a_number_as_people_type_it_gets_what_to_write(tmp_path, name, typed, message):
    with pytest.raises(rd.InputError, match=message):
        rd.read_model(saved(tmp_path, name, typed))


def test_remarks_and_two_unicode_forms_of_a_name_are_read(tmp_path):
    rows = "from,to,mean,Remarks\nprêt,panne,40,a guess\npanne,pre\u0302t,\u00b5,\n"
    model = rd.read_model(saved(tmp_path, "a.csv", rows), {"\u03bc": 10}, "pre\u0302t")
    assert model.stationary().to_dict() == pytest.approx({"prêt": 0.8, "panne": 0.2})
    assert model.ready == ["prêt"]


def test_a_state_may_be_called_total(tmp_path):
    rows = "from,to,mean\nup,partial,40\npartial,up,10\nup,total,400\ntotal,up,100\n"
    model = rd.read_model(saved(tmp_path, "a.csv", rows + "total,partial,20\npartial,total,200\n"))
    assert model.stationary()["up"] == pytest.approx(0.7504, abs=5e-5)


SQUARE = ",up,slow,down\nup,{},0.02,0.01\nslow,0.1,{},0.05\ndown,0.25,,{}\n"


@pytest.mark.parametrize("diagonal", [("", "", ""), (0, 0, 0), (-0.03, -0.15, -0.25), "---"])
def test_a_square_of_rates_is_a_model_however_it_was_saved(tmp_path, diagonal):
    text = SQUARE.format(*diagonal)
    frame = pd.read_csv(saved(tmp_path, "a.csv", text), index_col=0)
    frame.to_excel(tmp_path / "a.xlsx")
    numbered = frame.set_axis(range(3)).set_axis(range(3), axis=1)
    sources = [
        *(tmp_path / "a.csv", tmp_path / "a.xlsx", frame, frame.iloc[:, ::-1], numbered),
        saved(tmp_path, "b.csv", "from" + text.replace(",", ";").replace(".", ",")),
        saved(tmp_path, "c.csv", frame.to_csv(index=False)),
        saved(tmp_path, "d.csv", numbered.to_csv()),
    ]
    chain = rd.ContinuousChain([[0, 0.02, 0.01], [0.1, 0, 0.05], [0.25, 0, 0]])
    for source in sources:
        assert rd.read_model(source).stationary().tolist() == pytest.approx([*chain.stationary()])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b\na,0.9,0.1\nb,0.4,0.6\n", "probabilities, and the table lacks times"),
        (",a,b\na,0,1\nb,1,0\n", "lacks times"),
        (",a,b,c\na,0,60,40\nb,50,0,50\nc,100,0,0\n", "row totals 100.*lacks times"),
        (",a,b,c\na,0,0.5,1\nb,0.6,0,0\nc,0.4,0.5,0\n", "column totals 1,.*lacks times"),
        (",a,b\na,1-p,p\nb,q,1-q\n", "lacks times"),
        (",a,b\na,-1,4\nb,1,-4\n", "line 2: the diagonal at 'a'.*transpose"),
        (",a,b\na,-2,2\nb,3,3\n", "line 3: the diagonal at 'b'"),
        (",a,b,sum\na,,2,2\nb,3,,3\n", "one row and one column for each"),
        (",up,down\nup,,2\ndwn,3,\n", "Unknown state 'dwn'. Did you mean 'down'"),
        (",a,b\na,,-2\nb,3,\n", r"line 2 \(a → b\): rate is -2"),
        (",a,b\na,,lam\nb,3,\n", "line 2.*'lam' is not a number.*values"),
    ],
)
def test_a_square_that_is_not_of_rates_is_refused(tmp_path, text, message):
    with pytest.raises(rd.InputError, match=message):
        rd.read_model(saved(tmp_path, "a.csv", text))


def test_a_square_as_a_paper_prints_it_takes_its_values_from_the_caller(tmp_path):
    text = ",2,1,0\n2,-2*λ,2*λ,0\n1,μ,-(λ+μ),λ\n0,0,0,0\n"
    model = rd.read_model(saved(tmp_path, "a.csv", text), {"λ": 0.01, "μ": 0.5})
    assert model.mean_time_to("0")["2"] == pytest.approx((0.03 + 0.5) / (2 * 0.01**2))
