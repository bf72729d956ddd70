"""Reads one written date or time of day. `times.py` applies this to whole columns."""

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
# Where the year, the month and the day stand among three numbers.
_FIELDS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
ORDERS = tuple(_FIELDS)


def readings_of(text: str) -> dict[str, date]:
    """The date under each order that makes sense of it. A plain date is the same under all."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|[年月日]", " ", _WEEKDAY.sub("", tidy(text)))
    numbers, words = re.findall(r"[0-9]+", text), re.findall(r"[^\W\d_]+", text)
    if re.fullmatch(r"[3-7][0-9]{4}([.,]0+)?", text):  # a spreadsheet's serial number
        return dict.fromkeys(ORDERS, date(1899, 12, 30) + timedelta(int(text[:5])))
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(words) == 1 and len(numbers) == 2:
        month = _MONTHS.get(key(words[0])[:4]) or _MONTHS.get(key(words[0])[:3], 0)
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        plain = _date(year, str(month), day)
    elif words or len(numbers) != 3:
        plain = None
    elif len(numbers[0]) == 4:
        plain = _date(*numbers)
    else:
        dates = {order: _date(*(numbers[i] for i in at)) for order, at in _FIELDS.items()}
        return {order: found for order, found in dates.items() if found}
    return dict.fromkeys(ORDERS, plain) if plain else {}


def clock_in(text: str) -> tuple[int, int | None] | None:
    """Seconds since midnight, and the offset from UTC in seconds where one is written."""
    if re.fullmatch(r"0|0[.,][0-9]{3,}", text):  # a spreadsheet's share of a day
        return round(86400 * float(text.replace(",", "."))), None
    match = _CLOCK.fullmatch(tidy(text))
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.group(1, 2, 3))
    if match[4]:
        if hour > 12 and match[4] in "aA":
            return None
        hour = hour % 12 + 12 * (match[4] in "pP")
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second > 60 or seconds > 86400:
        return None
    if match[6]:
        return seconds, int(f"{match[6]}1") * (int(match[7]) * 3600 + int(match[8] or 0) * 60)
    return seconds, 0 if match[5] else None


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None
