"""Parses a single date or time of day. `times.py` applies these functions to whole columns."""

import re
from datetime import date, timedelta

from glucli.reading.containers.text import key, tidy

_MONTH_NAMES = (
    "jan ene janv gen",
    "feb fev",
    "mar mrz maa mrt",
    "apr avr abr",
    "may mai mei mag",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott",
    "nov",
    "dec dez dic",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W*", re.IGNORECASE)
_CLOCK = re.compile(
    r"(\d{1,2})[:.h](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.? ?m\.?)? ?(?:uhr)?"
    r"(z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
# The positions of the year, the month and the day among three numbers.
_FIELD_POSITIONS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
ORDERS = tuple(_FIELD_POSITIONS)


def possible_dates(text: str) -> dict[str, date]:
    """Return the date that `text` means under each date order in which it is valid.

    An unambiguous date, such as 2024-03-04 or 4 March 2024, is the same under every order.
    """
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|[年月日]", " ", _WEEKDAY.sub("", tidy(text)))
    numbers = re.findall(r"[0-9]+", text)
    words = re.findall(r"[^\W\d_]+", text)
    if re.fullmatch(r"[3-7][0-9]{4}([.,]0+)?", text):  # a spreadsheet's serial day number
        return dict.fromkeys(ORDERS, date(1899, 12, 30) + timedelta(int(text[:5])))
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(words) == 1 and len(numbers) == 2:
        month = _MONTHS.get(key(words[0])[:4]) or _MONTHS.get(key(words[0])[:3], 0)
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        unambiguous = _valid_date(year, str(month), day)
    elif words or len(numbers) != 3:
        unambiguous = None
    elif len(numbers[0]) == 4:
        unambiguous = _valid_date(*numbers)
    else:
        dates = {
            order: _valid_date(*(numbers[position] for position in positions))
            for order, positions in _FIELD_POSITIONS.items()
        }
        return {order: parsed for order, parsed in dates.items() if parsed}
    return dict.fromkeys(ORDERS, unambiguous) if unambiguous else {}


def clock_in(text: str) -> tuple[int, int | None] | None:
    """Parse a time of day as seconds since midnight and, if one is written, a UTC offset.

    The offset is in seconds. Return None if the text is not a time of day.
    """
    if re.fullmatch(r"0|0[.,][0-9]{3,}", text):  # a spreadsheet's fraction of a day
        return round(86400 * float(text.replace(",", "."))), None
    match = _CLOCK.fullmatch(tidy(text))
    if not match:
        return None
    hour, minute, second = (int(digits or 0) for digits in match.group(1, 2, 3))
    am_or_pm, utc_marker, offset_sign, offset_hours, offset_minutes = match.group(4, 5, 6, 7, 8)
    if am_or_pm:
        if hour > 12 and am_or_pm in "aA":
            return None
        hour = hour % 12 + (12 if am_or_pm in "pP" else 0)
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second > 60 or seconds > 86400:
        return None
    if offset_sign:
        offset = int(offset_hours) * 3600 + int(offset_minutes or 0) * 60
        return seconds, -offset if offset_sign == "-" else offset
    return seconds, 0 if utc_marker else None


def _valid_date(year: str, month: str, day: str) -> date | None:
    """Return the date, or None if there is none. Two-digit years run from 1970 to 2069."""
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        return None
    full_year = int(year)
    if len(year) == 2:
        full_year += 2000 if full_year < 70 else 1900
    try:
        return date(full_year, int(month), int(day))
    except ValueError:
        return None
