from copy import deepcopy

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view

from glucli.models import Forecast, Forecaster, Model, Series, Training

LAGS, SCALE_MGDL = 8, 20


def channels(series: Series) -> np.ndarray:
    """Return a row for each step: glucose in mg/dL, carbohydrate in g and insulin in U."""
    return np.column_stack([series.glucose, series.carbs, series.insulin]).astype(np.float32)


class Net(torch.nn.Module):
    def __init__(self, hidden: int, steps: int) -> None:
        super().__init__()
        self.gru = torch.nn.GRU(4, hidden, batch_first=True)
        self.head = torch.nn.Linear(hidden, steps)

    def forward(self, past: torch.Tensor) -> torch.Tensor:
        glucose, carbs, insulin = past.unbind(-1)
        last = glucose[:, -1:]
        inputs = [(glucose - last) / SCALE_MGDL, glucose / 100 - 1.5, carbs / 30, insulin / 3]
        _, state = self.gru(torch.stack(inputs, -1))
        return last + SCALE_MGDL * self.head(state[0])


def train(net: Net, training: Training, epochs: int, learning_rate: float) -> Forecaster:
    width = LAGS + training.steps
    long_enough = [series for series in training.series if len(series) >= width]
    windows = [sliding_window_view(channels(series), width, axis=0) for series in long_enough]
    examples = torch.tensor(np.concatenate(windows)).transpose(1, 2)
    examples = examples[~examples.isnan().any(dim=(1, 2))]  # without gaps
    optimiser = torch.optim.Adam(net.parameters(), lr=learning_rate)
    for _ in range(epochs):
        for batch in examples[torch.randperm(len(examples))].split(256):
            loss = torch.nn.functional.mse_loss(net(batch[:, :LAGS]), batch[:, LAGS:, 0])
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
    return Fitted(net)


class Gru(Model):
    hidden: int = 16  # each field is a config key
    epochs: int = 3
    pooled = True  # a population model: one fit to everyone's training data

    def fit(self, training: Training) -> Forecaster:
        torch.manual_seed(training.seed)
        return train(Net(self.hidden, training.steps), training, self.epochs, 0.01)


class Fitted(Forecaster):
    def __init__(self, net: Net) -> None:
        self.net = net

    def forecast(self, history: Series, steps: int) -> Forecast:
        past = channels(history[-min(len(history.recent), LAGS) :])
        past = np.pad(past, ((LAGS - len(past), 0), (0, 0)), "edge")
        with torch.no_grad():
            return Forecast(self.net(torch.tensor(past[None]))[0].numpy())

    def adapt(self, training: Training) -> Forecaster:  # needed only for `personalise`
        torch.manual_seed(training.seed)
        return train(deepcopy(self.net), training, epochs=5, learning_rate=0.001)
