import sys
from pathlib import Path

import pytest
from hypothesis import settings

sys.modules.setdefault("rfc3987_syntax", None)  # optional for jsonschema, and slow to import
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def pinned():
    """Compare names with one section of interface.txt."""
    lines = Path(__file__).with_name("interface.txt").read_text(encoding="utf-8").splitlines()

    def check(section, names):
        found = {f"{section}: {name}" for name in names}
        promised = {line for line in lines if line.startswith(f"{section}: ")}
        gone, new = ("\n".join(sorted(part)) for part in (promised - found, found - promised))
        assert not gone, f"Users rely on these, so they must keep working:\n{gone}"
        assert not new, f"Add these to tests/interface.txt:\n{new}"

    return check
