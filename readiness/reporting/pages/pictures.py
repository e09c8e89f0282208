"""Pictures that a page names by their path, brought into the page itself."""

import mimetypes
import re
from base64 import b64encode
from collections.abc import Sequence
from contextlib import suppress
from html import unescape
from pathlib import Path
from urllib.parse import unquote

from readiness.outputs import sha256

SOURCE = re.compile(r"""(<img\b[^>]*?\ssrc=)(["'])(?!data:|\w\w+:|//)(.+?)\2""")


def embed(page: str, folders: Sequence[Path]) -> tuple[str, dict[Path, str]]:
    """The page with each picture from the first folder that has it; and the pictures' hashes."""
    used = {}

    def inline(match: re.Match[str]) -> str:
        name = re.sub(r"[?#].*", "", unescape(match[3]))
        kind = mimetypes.guess_type(name)[0] or ("image/webp" if name.endswith(".webp") else "")
        for folder in folders if kind.startswith("image/") else ():
            with suppress(OSError, ValueError):
                path = folder / unquote(name)
                content = path.read_bytes()
                used[path] = sha256(content)
                return f'{match[1]}"data:{kind};base64,{b64encode(content).decode()}"'
        return match[0]

    return SOURCE.sub(inline, page), used
