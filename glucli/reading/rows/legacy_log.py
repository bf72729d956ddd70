"""Keeps the `Log` of an earlier release working. Its methods have since become functions."""

from dataclasses import fields
from typing import Any

from glucli.reading.rows import glucose_values, row_labels, table_log, treatment_rows

_FACT_NAMES = {field.name for field in fields(table_log.TableFacts)}


class Log(table_log.Log):
    date, use, attribute = row_labels.date_rows, row_labels.use_stamps, row_labels.attribute_rows
    local_offsets, local_clock = row_labels.use_local_offsets, row_labels.use_local_clock
    having_time, declare_utc = row_labels.having_time, row_labels.declare_utc
    take_glucose, note_stated_units = glucose_values.take_glucose, glucose_values.note_stated_units
    take, add = treatment_rows.take_amounts, treatment_rows.add_amounts
    amounts, add_up_meals = treatment_rows.amounts_in, treatment_rows.add_up_meals
    spacing_min, add_steps_of_basal = row_labels.spacing_min, treatment_rows.add_steps_of_basal

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        facts = {name: kwargs.pop(name) for name in _FACT_NAMES & set(kwargs)}
        super().__init__(*args, **kwargs)
        self.table = table_log.TableFacts(**facts)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.table, name) if name in _FACT_NAMES else super().__getattribute__(name)

    def __setattr__(self, name: str, value: Any) -> None:
        object.__setattr__(self.table if name in _FACT_NAMES else self, name, value)
