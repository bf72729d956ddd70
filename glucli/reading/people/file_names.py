"""What a file's or a sheet's name says: which words are about its content, and which about whom."""

import re

from glucli.reading.rows.insulin_names import LONG_ACTING, RAPID_ACTING

_PLAIN_WORDS = frozenset(
    """
    a activity alarm alarms all and api app apple basal bg bgm blood bolus boluses breakfast
    calibration calibrations carb carbohidrates carbohydrate carbohydrates carbs carelink cbg cda
    cgm clarity clinical combined copy csv daily dat data day demographics device devices dexcom
    diary diasend diet dinner dose doses dosing dta electrocardiograms entries event events exercise
    export exports extra file files finger fingerstick fingersticks food foods freestyle glooko
    glucose gpx gz h health heart hourly hr info injection injections insulin intake jpeg jpg json
    jsonl ketone ketones lab labs libre libreview log logbook logs lunch manual md meal meals
    medication medtronic meta metadata meter misc my name new nightscout note notes nutrition ods of
    old other parquet participant patient pdf pen person photo photos png profile pump rate raw
    reading readings readme records report results route routes sas sav sensor settings sgv sheet
    sleep smbg snack snacks status steps study subject summary table tables tandem tidepool total
    totals treatment treatments tsv txt unknown use user values wizard workout xls xlsx xml xpt zip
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
    """The words and numbers that may say whose it is: `Food_Log_021.csv` gives 21."""
    return tuple(word.lstrip("0") or "0" for word in words_in(name) if not _is_plain(word))


def _is_plain(word: str) -> bool:
    insulin = f"long|slow|fast|acting|(novo)?({LONG_ACTING}|{RAPID_ACTING})e?|novo"
    return word in _PLAIN_WORDS or bool(re.fullmatch(insulin, word))


def without_names(name: str) -> str:
    """`Clarity_Roe_19610704.csv` gives `Clarity_…_….csv`. Exports often bear the name."""

    def shown(word: re.Match[str]) -> str:
        harmless = _is_plain(word[0].casefold()) or (word[0].isdecimal() and len(word[0]) < 4)
        return word[0] if harmless else "…"

    return _WORD.sub(shown, _DATE.sub("…", name))
