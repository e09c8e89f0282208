"""Marks the tables that cannot fit, so that the style sheet can show each row as a small card."""

import re
from html import escape, unescape

PHONE, PAGE = 335, 680  # pixels of text on a phone, and on paper
LETTER, PADDING, LONGEST_WORD = 8.4, 13, 24  # a longer word is broken
TABLE = re.compile(r"<table\b([^>]*)>(.*?)</table>", re.S)
ROW = re.compile(r"<tr\b.*?</tr>", re.S)
CELL = re.compile(r"<(t[hd])\b([^>]*)>(.*?)</\1>", re.S)


def with_narrow_tables(html: str) -> str:
    return TABLE.sub(_marked, html)


def _marked(table: re.Match[str]) -> str:
    options, body = table.groups()
    rows = [[_text(cell[3]) for cell in CELL.finditer(row)] for row in ROW.findall(body)]
    regular = len(set(map(len, rows))) == 1 and not re.search(r"(col|row)span=|<table", body)
    if not regular or len(ROW.findall(body.partition("</thead>")[0])) != 1 or len(rows) < 2:
        return table[0]
    words = [re.findall(r"\S+", " ".join(column)) for column in zip(*rows, strict=True)]
    longest = [max(map(len, column), default=0) for column in words]
    width = sum(PADDING + LETTER * min(letters, LONGEST_WORD) for letters in longest)
    width += 10 * LETTER * body.count("<svg") // len(rows)  # a formula cannot wrap
    if width <= PHONE and max(longest, default=0) <= LONGEST_WORD:
        return table[0]

    def labelled(row: re.Match[str]) -> str:
        names = iter(rows[0])
        return CELL.sub(lambda cell: _labelled(cell, next(names)), row[0])

    fits = "none" if width > PAGE else "page"
    return f'<table data-fits="{fits}"{options}>{ROW.sub(labelled, body)}</table>'


def _labelled(cell: re.Match[str], name: str) -> str:
    tag, options, content = cell.groups()
    long = max(map(len, _text(content).split()), default=0) > LONGEST_WORD
    return f'<{tag} data-name="{escape(name)}"{" data-long" * long}{options}>{content}</{tag}>'


def _text(html: str) -> str:
    return unescape(re.sub(r"<[^>]*>", "", html)).strip()
