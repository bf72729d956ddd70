"""Separates the generic words in a file or sheet name from those that may identify a person."""

import re

from glucli.reading.rows.insulin_names import LONG_ACTING, RAPID_ACTING

_GENERIC_WORDS = frozenset(
    """
    a activity alarm alarms all amounts and api app apple basal bg bgm blood bolus boluses breakfast
    calibration calibrations carb carbohidrates carbohydrate carbohydrates carbs carelink cbg cda
    cgm clarity clinical combined copy csv daily dat data day demographics device devices dexcom
    diary diasend diet dinner dose doses dosing dta electrocardiograms entries event events exercise
    export exports extra file files finger fingerstick fingersticks food foods freestyle glooko
    glucose gpx gz h health heart history hourly hr info injection injections insulin intake jpeg
    jpg json jsonl juggluco ketone ketones lab labs libre libreview log logbook logs lunch manual md
    meal meals medication medtronic meta metadata meter misc my name new nightscout note notes
    nutrition ods of old other parquet participant patient pdf pen person photo photos png profile
    pump rate raw reading readings readme records report results route routes sas sav sensor
    settings sgv sheet sleep smbg snack snacks status steps stream study subject summary table
    tables tandem tidepool total totals treatment treatments tsv txt unknown use user values wizard
    workout xls xlsx xml xpt zip
    """.split()  # noqa: SIM905
)
_WORD = re.compile(r"[A-Z]{2,}(?![a-z])|[^\W\d_][^\W\d_A-Z]*|\d+")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"\d+([-_. ]\d+){{2,}}|\d+[-_. ]?{_MONTH}[-_. ]?\d+|{_MONTH}[-_. ]?\d+[-_., ]+\d+",
    re.IGNORECASE,
)


def words_in(name: str) -> list[str]:
    return [word.casefold() for word in _WORD.findall(name)]


def identifiers(name: str) -> tuple[str, ...]:
    """Return the words and numbers that may identify a person: `Food_Log_021.csv` gives 21."""
    return tuple(word.lstrip("0") or "0" for word in words_in(name) if not _is_generic(word))


def _is_generic(word: str) -> bool:
    insulin_words = f"long|slow|fast|acting|(novo)?({LONG_ACTING}|{RAPID_ACTING})e?|novo"
    return word in _GENERIC_WORDS or bool(re.fullmatch(insulin_words, word))


def without_names(name: str) -> str:
    """Hide possible names and dates: `Clarity_Roe_19610704.csv` gives `Clarity_…_….csv`."""

    def hide_unless_safe(match: re.Match[str]) -> str:
        word = match[0]
        is_safe = _is_generic(word.casefold()) or (word.isdecimal() and len(word) < 4)
        return word if is_safe else "…"

    return _WORD.sub(hide_unless_safe, _DATE.sub("…", name))
