from glucli.analysis.forecasts import Question
from glucli.analysis.scores.examples import at_percentiles
from tests.by_hand import row, saved


def test_examples_are_whole_paths_ranked_by_their_error_up_to_the_horizon():
    misses = [(3, 3, 0), (0, 1, 90), (9, 9, 0), (5, 0, 0), (2, 2, 0)]
    kind = {"episode": "low", "regular": False, "q050": 80, "q950": 120}
    rows = [
        row("good", "ann", 60 * place, horizon, forecast=100 + miss, **kind)
        for place, path in enumerate(misses)
        for horizon, miss in enumerate(path, 1)
    ]
    rows += [row("good", "bob", 0, 1, forecast=300, **kind), row("poor", horizon_min=1, **kind)]
    question = Question(2, origins="lows")
    found = at_percentiles(saved(rows), "good", question, [0, 25, 50, 70, 87.6])
    paths = [(own["forecast"] - 100).tolist() for own in found]
    assert paths == [[0, 1], [2, 2], [3, 3], [5, 0], [9, 9]]
    shown = ["horizon_min", "last", "observed", "q050", "q950"]
    assert found[0][shown].iloc[1].tolist() == [2, 100, 100, 80, 120]
