"""Tables that are joined to the CGM readings, and are read only on request.

`inputs.py` reads exogenous inputs such as steps, `participants.py` reads participant
characteristics, and `ids.py` matches the ids of either to the people in a cohort.
"""
