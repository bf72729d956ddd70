"""Each limit on the size of a config applies by itself."""

from pathlib import Path

import pytest

from glucli.config.yaml_source import YamlSource
from tests.by_hand import refusal

TOO_MUCH = "this is nested or repeated too much"


def read(text):
    Path("config.yaml").write_text(text)
    return YamlSource.read(Path("config.yaml")).values


def test_values_may_be_twenty_levels_deep():
    assert str(read("[" * 20 + "1" + "]" * 20)) == "[" * 20 + "1" + "]" * 20
    assert TOO_MUCH in refusal(read, "[" * 21 + "1" + "]" * 21)


@pytest.mark.parametrize(("copies", "is_refused"), [(8, False), (9, True)])
def test_an_alias_counts_with_all_its_values(monkeypatch, copies, is_refused):
    monkeypatch.setattr("glucli.config.yaml_source._MAX_VALUES", 28)
    text = "[&pair [1, 2]" + ", *pair" * copies + "]"
    if is_refused:
        assert TOO_MUCH in refusal(read, text)
    else:
        assert read(text) == [[1, 2]] * 9
