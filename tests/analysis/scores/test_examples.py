from glucli.analysis.forecasts import Question
from glucli.analysis.scores.examples import at_percentiles
from tests.by_hand import row, saved


def test_examples_are_complete_paths_ranked_by_their_error_up_to_the_horizon():
    errors = [(3, 3, 0), (0, 1, 90), (9, 9, 0), (5, 0, 0), (2, 2, 0)]
    labels = {"episode": "low", "regular": False, "q050": 80, "q950": 120}
    rows = [
        row("good", "ann", 60 * index, horizon, forecast=100 + error, **labels)
        for index, path in enumerate(errors)
        for horizon, error in enumerate(path, 1)
    ]
    rows += [row("good", "bob", 0, 1, forecast=300, **labels), row("poor", horizon_min=1, **labels)]
    question = Question(2, origins="lows")
    examples = at_percentiles(saved(rows), "good", question, [0, 25, 50, 70, 87.6])
    paths = [(example["forecast"] - 100).tolist() for example in examples]
    assert paths == [[0, 1], [2, 2], [3, 3], [5, 0], [9, 9]]
    columns = ["horizon_min", "last", "observed", "q050", "q950"]
    assert examples[0][columns].iloc[1].tolist() == [2, 100, 100, 80, 120]
