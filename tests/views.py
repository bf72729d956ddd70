"""Views, as tables and checks receive them, of runs built from values that a test sets."""

from glucli.report.view import View
from tests.by_hand import study


def view_by_hand(rows, everyone=(), fits=(), unit="mg/dL", families=None, **config):
    """Save a run on a data set called "trial". `families` gives models' families by label."""
    run = study(rows, everyone, fits, **config).run
    record = run.record
    record["data"] |= {"name": "trial", "simulated": False, "credit": "", "periods_left_out": {}}
    for model, settings in zip(record["models"], record["config"]["models"], strict=True):
        family = (families or {}).get(model["label"], settings["family"])
        model |= {"family": family, "look_ahead": False, "settings": {}}
        settings["family"] = family
    return View.of(run, unit)
