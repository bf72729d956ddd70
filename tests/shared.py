"""Access to real data and reference values, which live beside the checkout and not in it."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

SHARED = Path(__file__).parents[2] / "shared"


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        reason = f"needs ../shared/{relative}"
        if os.environ.get("GLUCLI_REQUIRE_SHARED"):
            pytest.fail(reason)
        pytest.skip(reason)
    return path


def reference(name):
    return json.loads(shared(f"reference/{name}.json").read_text())


def reference_table(name):
    return pd.read_csv(shared(f"reference/{name}.csv"))


def reference_series(name, column="glucose"):
    return reference_table(name)[column].to_numpy(float).copy()
