import pytest

from readiness import InputError
from readiness.mappings import read_mapping


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.yaml", b"x: 1\ny: 2\nx: 3", "'x' is given twice, the second time on line 3"),
        ("a.json", b'{"x": 1, "x": 2}', "'x' is given twice"),
        ("a.yaml", b"x: 1\ny: [2", "in line 2, column 4"),
        ("a.toml", "x = 1\ny = 'Störung'".encode("cp1252"), "Line 2 .* Save the file as UTF-8"),
        ("a.json", b"[1]", "must map names to values"),
    ],
)
def test_a_bad_file_is_refused_with_the_place(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_mapping(tmp_path / name)
