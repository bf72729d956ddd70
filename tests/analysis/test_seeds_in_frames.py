from glucli.analysis.forecasts import Forecasts, Question
from glucli.analysis.scores.errors import by_person
from tests.by_hand import frame, row


def test_each_models_seeds_may_be_numbered_in_any_way():
    errors = {("good", 7): 2, ("good", 42): 4, ("poor", 3): 9}
    rows = [row(model, forecast=100 + errors[model, seed], repeat=seed) for model, seed in errors]
    forecasts = Forecasts.of_frame(frame(rows))
    assert by_person(forecasts, Question(30)).loc["ann"].to_dict() == {"good": 3, "poor": 9}
    assert forecasts.read(["forecast"])["forecast"].tolist() == [102, 109]
