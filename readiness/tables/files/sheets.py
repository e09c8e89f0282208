"""Which of a file's tables to read: the sheets of a workbook, or the lists in a JSON file."""

from collections.abc import Callable, Iterable

from readiness.errors import InputError, listing, unknown
from readiness.tables.vocabulary import kind_of


def choose_sheets(
    titles: list[str], wanted: str | int | None, may_be_log: Callable[[str], bool], noun: str
) -> list[str]:
    """`wanted` is a title, a number from 1, several of those with commas between, or "all"."""
    known = {str(number): title for number, title in enumerate(titles, 1)}
    known |= {title.casefold(): title for title in titles}
    asked = str(wanted).casefold()
    if wanted is None or (asked == "all" and asked not in known):
        logs = [title for title in titles if len(titles) == 1 or may_be_log(title)]
        if len(logs) > 1 and wanted is None:
            raise InputError(
                f"The {noun}s {listing(logs)} could each be the log. Choose one with --sheet. If "
                "they are parts of one log, give --sheet=all, and --unit=sheet if each is a unit."
            )
        return logs or titles[:1]
    keys = [asked] if asked in known else [key.strip() for key in asked.split(",")]
    if not set(keys) <= set(known):
        raise unknown(noun, wanted, titles)
    return list(dict.fromkeys(known[key] for key in keys))


def has_times(cells: Iterable[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) > 1 and any(kind_of(cell) != "text" for cell in filled)
