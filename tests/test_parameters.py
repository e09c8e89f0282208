import pytest

from readiness.parameters import check_values, read_parameters
from readiness.reporting.values import read_mapping

DECLARED = read_parameters("""
%matplotlib inline
# per step
rate = 0.5
teams = 8  # r1 + r2 = m
matrix = [[0, 1], [0.5, 0.5]]
name = "a # b"
size: int | None = None
""")


def test_defaults_and_meanings():
    assert [(p.default, p.meaning) for p in DECLARED.values()] == [
        (0.5, "per step"),
        (8, "r1 + r2 = m"),
        ([[0, 1], [0.5, 0.5]], ""),
        ("a # b", ""),
        (None, ""),
    ]


def test_text_is_json_where_that_fits():
    assert DECLARED["rate"].parse("1e-3") == 0.001
    assert DECLARED["name"].parse("12") == "12"
    assert repr(check_values(DECLARED, {"teams": 9.0, "rate": 1})) == "{'teams': 9, 'rate': 1}"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"team": 3}, "Did you mean 'teams'"),
        ({"teams": 2.5}, "teams must be a whole number"),
        ({"teams": True}, "teams must be a whole number"),
        ({"rate": "0,5"}, "rate must be a number"),
        ({"rate": float("nan")}, "rate must be a number"),
        ({"matrix": [0, 1]}, "matrix must be a list in which each item is a list"),
        ({"size": "big"}, "size must be a whole number or null"),
    ],
)
def test_bad_values_are_named(values, message):
    with pytest.raises(ValueError, match=message):
        check_values(DECLARED, values)


@pytest.mark.parametrize(
    "annotation", ["str or list[str]", "str | list[str] | None", "Optional[Union[str, list[str]]]"]
)
def test_a_union_is_read_however_it_is_spelt(annotation):
    assert read_parameters(f"log: {annotation} = None")["log"].kinds == ("str", "list[str]", "None")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("p.json", '{"a": 1e-3, "b": ["no", "007", "12"], "c": "2024-01-02"}'),
        ("p.yaml", "a: 1e-3\nb: [no, 007, '12']\nc: 2024-01-02"),
        ("p.toml", "a = 1e-3\nb = ['no', '007', '12']\nc = 2024-01-02"),
    ],
)
def test_parameter_files(tmp_path, name, text, encoding):
    (tmp_path / name).write_text(text, encoding=encoding)
    assert read_mapping(tmp_path / name) == {"a": 1e-3, "b": ["no", "007", "12"], "c": "2024-01-02"}
