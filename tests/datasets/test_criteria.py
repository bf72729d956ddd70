"""People are chosen by id, pattern or characteristic, and the choice is counted and described."""

from pathlib import Path

import pandas as pd
import pytest

from glucli.api.comparing import _options_by_cohort
from glucli.api.reading import read_data
from glucli.errors import InputError
from glucli.reading.unread import merge_warnings, without_people
from tests.builders import write_people

PEOPLE = "id,sex,age\np0,F,17\np1,Female,18\np2,male,40\np3,f,90+\np4,F,\n"


@pytest.fixture
def chosen():
    write_people(people=5, days=1)
    Path("who.csv").write_text(PEOPLE)
    return lambda **options: read_data("people.csv", {"participants": "who.csv", **options})


@pytest.mark.parametrize(
    ("options", "subjects", "left_out"),
    [
        ({"subjects": "p[0-2]", "exclude": "*1"}, "p0 p2", {"ids": 3}),
        ({"where": "sex=female"}, "p0 p1 p3 p4", {"characteristics": 1}),
        ({"where": "age=17, 40.0", "exclude": "p4"}, "p0 p2", {"ids": 1, "characteristics": 2}),
        (
            {"where": {"sex": "!=M", "age": ">=18"}},
            "p1 p3",
            {"characteristics": 2, "missing_characteristics": 1},
        ),
        ({"where": "age<95"}, "p0 p1 p2", {"missing_characteristics": 2}),
        ({"exclude_where": ["age<18", "sex=m"]}, "p1 p3 p4", {"characteristics": 2}),
    ],
)
def test_people_are_chosen_and_counted(chosen, options, subjects, left_out):
    cohort = chosen(**options)
    assert (cohort.subjects, cohort.people_left_out) == (subjects.split(), left_out)
    assert "match no person" not in " ".join(cohort.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "sex=femle"}, "is 'femle' for nobody. Did you mean 'Female'"),
        ({"where": "sex>1"}, "has no numbers"),
        ({"where": "female"}, "write a condition as in"),
        ({"where": "age>18 and age<65"}, "Write one condition"),
        ({"where": "age<3"}, "no recording with readings is left"),
        ({"exclude": "q*"}, "is not in the data"),
    ],
)
def test_a_criterion_that_cannot_be_meant_is_refused(chosen, options, message):
    with pytest.raises(InputError, match=message):
        chosen(**options)


def test_warnings_name_only_the_people_who_are_used():
    table = pd.read_csv(write_people(people=3, days=1)).assign(gl=400)
    cohort = read_data(table, {"draw": {"people": 1}})
    [warning] = [text for text in cohort.warnings if "sensor's limit" in text]
    assert warning.startswith(f"{cohort.subjects[0]}: ")
    merged = merge_warnings(merge_warnings(f"p{n}: the clock changes." for n in range(8)))
    assert without_people(merged, [f"p{n}" for n in range(7)]) == ["p7: the clock changes."]
    assert without_people(merged, [f"p{n}" for n in range(8)]) == []


def test_an_id_applies_to_the_cohorts_that_have_it():
    first = pd.read_csv(write_people(people=2, days=1))
    cohorts = [first, first.assign(id="x" + first["id"])]
    assert _options_by_cohort(cohorts, {"exclude": "p1"}) == [{"exclude": ["p1"]}, {"exclude": []}]
    with pytest.raises(InputError, match="'p7' is in none of the cohorts"):
        _options_by_cohort(cohorts, {"exclude": "p7"})


@pytest.mark.usefixtures("unrendered")
def test_the_methods_of_compare_describe_the_selection(cli, chosen):
    flags = ["--participants", "who.csv", "--exclude", "p0*", "--where", "age>=18"]
    status, _, err = cli("compare", "people.csv", *flags, "--exclude-where", "sex=male")
    assert status == 0 and "'id' matched 5 of the 5 people" in err
    page = " ".join(Path("results/compare/index.html").read_text().split())
    assert "for whom age was at least 18 and all but the people for whom sex was male." in page
    assert (
        "Of the 5 people with readings, we left out 1 by id, 1 for their characteristics and 1 "
        "for a missing characteristic."
    ) in page
