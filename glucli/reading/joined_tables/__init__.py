"""Tables that are joined to the CGM readings, and are read only on request.

`input_tables.py` finds exogenous inputs such as steps, `inputs.py` reads them, and `input_times.py`
aligns their times. `participants.py` reads participant characteristics. For both kinds, `ids.py`
matches ids to the people in a cohort, and `separators.py` tells thousands from decimals.
"""
