"""A file's bytes, unpacked; and their text, whatever the encoding."""

import bz2
import codecs
import gzip
import io
import json
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from readiness.errors import InputError, listing

MOST_BYTES = 4 * 2**30
OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
POLISH = "ąćęłńóśźżĄĆĘŁŃÓŚŹŻ"


def read_bytes(path: Path) -> bytes:
    """The content, decompressed. A workbook stays as it is."""
    try:
        if path.stat().st_size > MOST_BYTES:
            raise _too_large()
        content = path.read_bytes()
        for magic, opener in OPENERS.items():
            if content.startswith(magic):
                return _limited(opener(io.BytesIO(content)))
        if content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise _too_large()
            names = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX|DS_Store", n)]
            if "[Content_Types].xml" in names:
                return content
            if len(names) != 1:
                raise InputError(f"{path} holds {listing(names)}. Give one log, as text or xlsx.")
            return _limited(archive.open(names[0]))
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, lzma.LZMAError, zlib.error) as e:
        raise InputError(f"Cannot read {path}: {getattr(e, 'strerror', None) or e}.") from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or locked Excel file. Save it as .xlsx or .csv.")
    return content


def as_utf8(content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    is_utf8 = _is_utf8(content)
    if encoding is None:
        encoding = json.detect_encoding(content)  # byte-order marks, and UTF-16 or 32 without one
        if encoding == "utf-8" and not is_utf8:
            lines = [line for line in content[:1_000_000].splitlines() if not line.isascii()]
            if 2 * sum(map(_is_utf8, lines)) > len(lines):
                at = next(k for k, line in enumerate(content.splitlines(), 1) if not _is_utf8(line))
                raise InputError(
                    f"The file is UTF-8, but line {at} is in another encoding. Retype that line."
                )
            encoding = _code_page(content)
            notes.append(
                f"The file is not UTF-8. It was read as {encoding}; if names look wrong, give "
                "--encoding."
            )
    if not (encoding == "utf-8" and is_utf8):
        try:
            content = content.decode(encoding).encode()
        except (LookupError, UnicodeError) as error:
            raise InputError(
                f"Cannot read the file as {encoding}: {error}. Give --encoding."
            ) from None
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")
    if b"\0" in content:
        raise InputError("The file holds zero bytes, so it is not text. Save it as .csv or .xlsx.")
    return content


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def _code_page(content: bytes) -> str:
    """Western, Polish or Russian Windows. General detectors fail on a log's few distinct words."""
    first = re.search(rb"[\x80-\xff]", content)
    near = content[:2000] + b" " + content[max(first.start() - 40, 0) if first else 0 :][:300_000]
    words = set(re.findall(rb"[A-Za-z\x80-\x9f\xa1-\xff]+", near))
    foreign = [word for word in words if re.search(rb"[\x8c\x8f\x9c\x9f\xa3\xa5\xaf-\xff]", word)]
    if 2 * sum(bool(re.fullmatch(rb"[\xa8\xb8\xc0-\xff]{2,}", w)) for w in foreign) > len(foreign):
        return "cp1251"
    text = b" ".join(foreign).decode("cp1250", "replace")
    letters = {letter for letter in text if letter.isalpha() and not letter.isascii()}
    telling = r"(?i)[a-z][ąłźż]|[łźż][a-z]|ś[cćlmnrw]|[aeiy]ć\b|ń(\b|[cs])|ę(\b|[cdkp])|ój|ów"
    polish = re.search(telling, text) or re.search(rb"(?i)\b(stan|czas|koniec|pojazd)\b", near)
    return "cp1250" if polish and letters <= set(POLISH) else "cp1252"


def _limited(file: IO[bytes]) -> bytes:
    parts, size = [], 0
    while part := file.read(2**24):
        parts.append(part)
        size += len(part)
        if size > MOST_BYTES:
            raise _too_large()
    return b"".join(parts)


def _too_large() -> InputError:
    return InputError(f"The log is over {MOST_BYTES // 2**30} GB, which is the limit. Split it up.")
