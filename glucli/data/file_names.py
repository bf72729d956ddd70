"""What a file's or a sheet's name says: which words are about its content, and which about whom."""

from __future__ import annotations

import re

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


def identifiers(name: str) -> frozenset[str]:
    """The words and numbers that may say whose it is: `Food_Log_021.csv` gives 21."""
    words = (word.casefold() for word in _WORD.findall(name))
    return frozenset(word.lstrip("0") or "0" for word in words if word not in _PLAIN_WORDS)


def without_names(name: str) -> str:
    """`Clarity_Roe_19610704.csv` gives `Clarity_…_….csv`. Exports often bear the name."""

    def shown(word: re.Match[str]) -> str:
        harmless = word[0].casefold() in _PLAIN_WORDS or (word[0].isdecimal() and len(word[0]) < 4)
        return word[0] if harmless else "…"

    return _WORD.sub(shown, name)
