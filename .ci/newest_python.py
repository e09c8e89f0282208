"""Print the path of the newest Python on PATH or under pyenv."""

import os
import re
import subprocess
import sys
from pathlib import Path

ASK = "import sys; print(*sys.version_info[:3], sys.version_info.releaselevel)"


def version(python: Path) -> list[int]:
    """Empty for a pre-release, and for a shim with no Python behind it."""
    words = subprocess.run([python, "-c", ASK], capture_output=True, text=True).stdout.split()
    return [int(word) for word in words[:3]] if words[3:] == ["final"] else []


pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
named = [path for folder in folders for path in folder.glob("python3.*")]
found = [path for path in named if re.fullmatch(r"python3\.\d+", path.name) and path.exists()]
print(max([Path(sys.executable), *found], key=version))
