"""Marks each wide table with where it fits in small type. Elsewhere its rows become cards."""

import re
from html import escape, unescape
from itertools import chain
from unicodedata import east_asian_width

PHONE, PAGE = 340, 670  # pixels of text on a phone, and on paper
# Pixels of a letter and between columns: on a laptop, on a phone, and in small type.
LARGE, USUAL, SMALL = (8.6, 19), (8.4, 12), (6.9, 6)
LONGEST_WORD = 24  # a longer one is broken
TABLE = re.compile(r"<table\b([^>]*)>(.*?)</table>", re.S)
ROW = re.compile(r"<tr\b.*?</tr>", re.S)
CELL = re.compile(r"<(t[hd])\b([^>]*)>(.*?)</\1>", re.S)


def with_narrow_tables(html: str) -> str:
    return TABLE.sub(_marked, html)


def _marked(table: re.Match[str]) -> str:
    options, body = table.groups()
    cells = [[cell[3] for cell in CELL.finditer(row)] for row in ROW.findall(body)]
    regular = len(set(map(len, cells))) == 1 and not re.search(r"(col|row)span=|<table", body)
    if not regular or len(ROW.findall(body.partition("</thead>")[0])) != 1 or len(cells) < 2:
        return table[0]
    width = _least_width(cells, *SMALL)
    if _least_width(cells, *USUAL) <= PHONE and not any(map(_has_long_word, chain(*cells))):
        return table[0]

    def labelled(row: re.Match[str]) -> str:
        names = map(text_of, cells[0])
        return CELL.sub(lambda cell: _labelled(cell, next(names)), row[0])

    roomy = "page" if _least_width(cells, *LARGE) <= PAGE else "page-small"
    fits = "none" if width > PAGE else roomy if width > PHONE else "phone"
    return f'<table data-fits="{fits}"{options}>{ROW.sub(labelled, body)}</table>'


def _labelled(cell: re.Match[str], name: str) -> str:
    tag, options, content = cell.groups()
    long = " data-long" if _has_long_word(content) else ""
    return f'<{tag} data-name="{escape(name)}"{long}{options}>{content}</{tag}>'


def _least_width(cells: list[list[str]], letter: float, padding: float) -> float:
    """Each column is as wide as its longest word, or its widest formula."""

    def least(cell: str) -> float:
        formulas = map(float, re.findall(r'<svg\b[^>]*\bwidth="([\d.]+)', cell))
        words = re.split(r"\s|(?<=\w-)", text_of(cell))
        return max([*formulas, *(letter * _letters(word[:LONGEST_WORD]) for word in words)])

    return sum(padding + max(map(least, column)) for column in zip(*cells, strict=True))


def _letters(word: str) -> float:
    return sum(1.6 if east_asian_width(c) in "WF" else 1.1 if c.isupper() else 1 for c in word)


def _has_long_word(cell: str) -> bool:
    return max(map(len, text_of(cell).split()), default=0) > LONGEST_WORD


def text_of(html: str) -> str:
    return unescape(re.sub(r"<[^>]*>", "", html)).strip()
