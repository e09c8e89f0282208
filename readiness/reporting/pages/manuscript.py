"""`--export`: a report's figures as PDF and SVG, and its tables as CSV and LaTeX."""

import re
import unicodedata
from base64 import b64decode
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from html import unescape

import pandas as pd
from nbformat import NotebookNode

from readiness.display.tables import csv_bytes
from readiness.reporting.pages.narrow_tables import CELL, ROW, TABLE, text_of

HEADING = re.compile(r"<h[1-6]\b[^>]*>(.*?)</h[1-6]>", re.S)
CAPTION = re.compile(
    r"<(?:summary|p><em|caption)>((?:(?!</p>).)*?)</(?:summary|em></p|caption)>\s*", re.S
)
FORMULA = re.compile(r'<svg\b[^>]*\baria-label="([^"]*)".*?</svg>', re.S)
NUMBER = re.compile(r"[-+]?(0|[1-9]\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?(e[-+]?\d+)?")
SYMBOLS = {"≤": "le", "≥": "ge", "≈": "approx", "∞": "infty", "→": "to", "√": "surd", "≠": "ne"}
ESCAPES = {
    **{mark: rf"\{mark}" for mark in "#$%&_{}"},
    **{mark: f"{{{mark}}}" for mark in "[*"},  # at a row's start, they would belong to the \\
    **{mark: f"${mark}$" for mark in "<>|"},
    **{mark: rf"$\{name}$" for mark, name in SYMBOLS.items()},
    **{mark: f"$_{digit}$" for digit, mark in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{
        letter: rf"$\{unicodedata.name(letter).split()[-1].lower().replace('lamda', 'lambda')}$"
        for letter in "αβγδεζηθκλμνξπρστφχψω"
    },
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"−": "$-$", "Δ": r"$\Delta$", "Σ": r"$\Sigma$"},
}
PROSE = 40  # letters in a cell, from which its column is wrapped


@dataclass(frozen=True)
class Cell:
    html: str = ""
    numeric: bool = False  # it stands where numbers do, so that a name such as 1,234 stays text

    def written(self, escapes: dict[str, str]) -> str:
        parts = FORMULA.split(self.html.replace("<br>", " "))
        parts[::2] = [text_of(f"|{p}|")[1:-1].translate(str.maketrans(escapes)) for p in parts[::2]]
        parts[1::2] = [f"${unescape(tex)}$" for tex in parts[1::2]]
        return " ".join("".join(parts).split())

    def value(self) -> str | Decimal:
        text = self.written({})
        if self.numeric and NUMBER.fullmatch(number := text.replace("−", "-")):
            return Decimal(number.replace(",", ""))
        return "" if self.numeric and text == "–" else text


def exported(executed: NotebookNode, page: str) -> dict[str, bytes]:
    """The files by name, with a list of them. The drawings are taken out of `executed`."""
    files: dict[str, bytes] = {}
    contents = []
    outputs = (output for cell in executed.cells for output in cell.get("outputs", []))
    images = [output.get("metadata", {}).get("image/png", {}) for output in outputs]
    for number, image in enumerate((image for image in images if "pdf" in image), 1):
        name = f"figure-{number:02}"
        files |= {f"{name}.{kind}": b64decode(image.pop(kind)) for kind in ("pdf", "svg")}
        contents.append((name, image.get("alt") or image.get("title", "")))
    for number, (title, rows, heads) in enumerate(_tables(page), 1):
        name, values = f"table-{number:02}", [[cell.value() for cell in row] for row in rows]
        files[f"{name}.csv"] = csv_bytes(pd.DataFrame(values[1:], columns=values[0], dtype=object))
        files[f"{name}.tex"] = f"% {title}\n{_latex(rows, heads)}".encode()
        contents.append((name, title))
    return files | {"contents.csv": csv_bytes(pd.DataFrame(contents, columns=["name", "title"]))}


def _tables(page: str) -> Iterator[tuple[str, list[list[Cell]], int]]:
    """Each table's caption or nearest heading, its cells, and the number of its heading rows."""
    captions = {found.end(): found[1] for found in CAPTION.finditer(page)}
    for table in TABLE.finditer(page):
        own = CAPTION.match(table[2].lstrip())
        title = own[1] if own else captions.get(table.start())
        title = title or ["", *HEADING.findall(page, 0, table.start())][-1]
        heads = len(ROW.findall(table[2].partition("</thead>")[0])) if "</thead>" in table[2] else 0
        if rows := _grid(table[2]):
            yield Cell(title).written({}), rows, heads


def _grid(table: str) -> list[list[Cell]]:
    """A cell that spans several rows or columns stands in each of them."""
    cells: dict[tuple[int, int], Cell] = {}
    for row, html in enumerate(ROW.findall(table)):
        column = 0
        for tag, options, content in CELL.findall(html):
            while (row, column) in cells:
                column += 1
            spans = dict(re.findall(r'(row|col)span="(\d+)"', options))
            for down in range(int(spans.get("row", 1))):
                for across in range(int(spans.get("col", 1))):
                    numeric = tag == "td" and "left" not in options
                    cells[row + down, column + across] = Cell(content, numeric)
    height, width = (max((place[k] + 1 for place in cells), default=0) for k in (0, 1))
    return [[cells.get((row, column), Cell()) for column in range(width)] for row in range(height)]


def _latex(rows: list[list[Cell]], heads: int) -> str:
    """A `tabular`. Only its formulas may need a package, amsmath."""
    columns = [column[heads:] or column for column in zip(*rows, strict=True)]
    prose = [max(len(cell.written({})) for cell in column) > PROSE for column in columns]
    wrapped = rf"p{{{0.6 / max(sum(prose), 1):.2f}\linewidth}}"
    sides = [
        wrapped if long else "r" if any(map(_is_number, column)) else "l"
        for long, column in zip(prose, columns, strict=True)
    ]
    lines = [" & ".join(map(_latex_cell, row)) + r" \\" for row in rows]
    body = [r"\hline", *lines[:heads], r"\hline", *lines[heads:], r"\hline"]
    return "\n".join([rf"\begin{{tabular}}{{{''.join(sides)}}}", *body, r"\end{tabular}", ""])


def _is_number(cell: Cell) -> bool:
    return cell.numeric and bool(NUMBER.match(cell.written({})))


def _latex_cell(cell: Cell) -> str:
    text = cell.written(ESCAPES)
    return re.sub(r"^-(?=\d)", "$-$", text) if cell.numeric else text
