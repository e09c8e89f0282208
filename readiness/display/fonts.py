"""Installed fonts for the letters that the figures' own font lacks, such as Chinese ones."""

import logging
from collections.abc import Set
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

FONT = "DejaVu Sans"


def add_fallback_fonts(figure: Figure) -> None:
    """Each text keeps its font, and takes the letters that this lacks from others."""
    texts = figure.findobj(Text)
    letters = {ord(c) for text in texts for c in text.get_text() if c > "~" and c.isprintable()}
    missing = letters - _letters_in(font_manager.findfont(FONT), letters)
    if missing and (families := _families_with(frozenset(missing))):
        for text in texts:
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))


@cache
def _families_with(missing: frozenset[int]) -> list[str]:
    """Few fonts that have these letters between them, by a greedy set cover.

    Matplotlib's own list is not used: it misses whatever was installed after it was cached.
    """
    found = {path: _letters_in(path, missing) for path in _installed()}
    families = []
    # Few of these fonts have a bold face, which Matplotlib would report in the notebook's output.
    logging.getLogger(font_manager.__name__).addFilter(lambda note: "weight" not in str(note.msg))
    while any(found.values()):
        best = max(found, key=lambda path: len(found[path]))
        covered = found.pop(best)
        with suppress(OSError, RuntimeError):  # such as a font of coloured bitmaps
            font_manager.fontManager.addfont(best)
            families.append(FT2Font(best).family_name)
            found = {path: letters - covered for path, letters in found.items()}
    return families


@cache
def _installed() -> list[str]:
    """Without Apple's and Matplotlib's Last Resort, whose every letter is a box."""
    return sorted(path for path in font_manager.findSystemFonts() if "LastResort" not in path)


def _letters_in(path: str, letters: Set[int]) -> set[int]:
    try:
        return set(filter(FT2Font(path).get_char_index, letters))
    except (OSError, RuntimeError):
        return set()
