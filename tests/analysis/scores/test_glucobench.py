from statistics import mean, median, stdev

from glucli.analysis.scores.glucobench import window_errors
from tests.by_hand import near, row, saved

# For each fold, the errors at the two steps of each window.
WINDOWS = {
    "draw 1, id": [(1, 3), (2, 2), (10, -20)],
    "draw 2, id": [(4, 4), (5, -1), (0, 6), (7, 7), (1, 1)],
    "draw 1, od": [(30, 40)],
    "draw, 2, od": [(10, 0)],
}


def test_windows_are_reduced_in_each_draw_and_the_root_is_taken_last():
    rows = [
        row(model, "ann", 30 * index, 5 * step, forecast=100 + scale * error, fold=fold)
        for model, scale in (("good", 1), ("poor", 2))
        for fold, windows in WINDOWS.items()
        for index, window in enumerate(windows)
        for step, error in enumerate(window, 1)
    ]
    table = window_errors(saved(rows), ["good", "poor"]).set_index(["model", "split", "reduction"])
    assert len(table) == 8
    for split, windows in (("id", 4), ("od", 1)):
        draws = [draw for fold, draw in WINDOWS.items() if fold.endswith(split)]
        for reduce in (median, mean):
            mse = [reduce((a**2 + b**2) / 2 for a, b in draw) for draw in draws]
            mae = [reduce((abs(a) + abs(b)) / 2 for a, b in draw) for draw in draws]
            assert table.loc["good", split, reduce.__name__].to_dict() == near(
                {
                    "rmse": mean(mse) ** 0.5,
                    "mae": mean(mae),
                    "rmse_sd_over_draws": stdev(value**0.5 for value in mse),
                    "windows": windows,
                }
            )
