"""Trains a network on sequences from many people, and forecasts with it."""

import copy
import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from glucli.data.series import Series, stretches
from glucli.models.base import BatchForecaster, Details, Forecast, State, Training
from glucli.models.batching import nested
from glucli.models.papers.neural import Network
from glucli.models.papers.neural.networks import Predictor
from glucli.models.seeded_torch import seeded
from glucli.models.validation import targets_after

_SHORTEST_SEQUENCE = 8
_POSITIONS_PER_PASS = 8192
# While the learning rate is high, the validation loss jumps by this much between epochs. Within it
# the later, more settled epoch is kept, so that one lucky early epoch cannot win.
_NEAR_TIE = 0.05
Sequences = tuple[Tensor, Tensor, Tensor]
"""Glucose, the person's number, and the targets from each position (NaN where none)."""


def train(settings: Network, training: Training) -> BatchForecaster:
    with seeded(training.seed):
        return _train(settings, training)


def _train(settings: Network, training: Training) -> BatchForecaster:
    rng, device = np.random.default_rng(training.seed), choose_device(settings.device)
    people = sorted({series.subject for series in training.series})
    held = set(rng.permutation(people)[: int(settings.validation_share * len(people) + 0.5)])
    held = held if len(held) < len(people) else set()

    def sequences(validating: bool) -> Sequences:
        chosen = [s for s in training.series if (s.subject in held) == validating]
        glucose, person, targets = _cut(chosen, people, settings.context, training.steps)
        return glucose.to(device), person.to(device), targets.to(device)

    fitting, checking = sequences(False), sequences(bool(held))
    readings = np.concatenate(training.runs())
    network = Predictor(settings, training.steps, readings.mean(), max(readings.std(), 1.0))
    network.to(device)
    optimiser = torch.optim.Adam(network.parameters(), settings.learning_rate, fused=True)
    updates = settings.epochs * math.ceil(len(fitting[0]) / settings.batch_size)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimiser,
        lambda done: min((done + 1) / (0.05 * updates), 1, (updates - done) / (0.7 * updates)),
    )
    curve: list[Details] = []
    best, weights = math.inf, network.state_dict()
    for epoch in range(1, settings.epochs + 1):
        network.train()
        losses = []
        for rows in torch.from_numpy(rng.permutation(len(fitting[0]))).split(settings.batch_size):
            loss = _errors(network, fitting, rows, settings.loss).mean()
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
            losses.append(loss.item())
        checked = _mean_error(network, checking, settings) if held else math.nan
        curve.append({"epoch": epoch, "training": float(np.mean(losses)), "validation": checked})
        if not held or checked <= (1 + _NEAR_TIE) * best:
            best, weights = min(checked, best), copy.deepcopy(network.state_dict())
        training.progress(epoch / settings.epochs)
    if best == math.inf:
        raise ValueError("training diverged; lower learning_rate")
    network.load_state_dict(weights)
    return _Trained(network, people, settings.context, device, curve)


def restore(settings: Network, state: State) -> BatchForecaster:
    network = Predictor(settings, state["steps"], state["mean"], state["sd"])
    network.load_state_dict({name: _tensor(own) for name, own in state["weights"].items()})
    return _Trained(network, state["people"], settings.context, torch.device("cpu"), [])


def choose_device(wanted: str) -> torch.device:
    if wanted == "auto" and torch.cuda.is_available():
        torch.backends.cudnn.deterministic = True
        return torch.device("cuda")
    return torch.device("mps" if wanted == "auto" and torch.backends.mps.is_available() else "cpu")


def _number(people: Sequence[str], subject: str) -> float:
    """The paper's patient id: here, the person's place in name order, from 0 to 1."""
    return bisect_left(people, subject) / len(people)


def _cut(everyone: Sequence[Series], people: Sequence[str], context: int, steps: int) -> Sequences:
    glucose, person, targets = [], [], []
    for series in everyone:
        for start, stop in stretches(~np.isnan(series.glucose)):
            for first in range(start, stop - _SHORTEST_SEQUENCE + 1, context):
                origins = np.arange(first, min(first + context, stop))
                ahead = targets_after(series, origins, steps)
                ahead[~series.measured[origins]] = np.nan  # a bridged value knows the next one
                if np.isnan(ahead).all():
                    continue
                padding = (0, context - len(origins))
                glucose.append(np.pad(series.glucose[origins], padding, "edge"))
                targets.append(np.pad(ahead, (padding, (0, 0)), constant_values=np.nan))
                person.append(_number(people, series.subject))
    if not glucose:
        raise ValueError("there is no sequence to learn from")
    return _tensor(glucose), _tensor(person), _tensor(targets)


def _tensor(values: object) -> Tensor:
    return torch.from_numpy(np.array(values, dtype=np.float32))


def _errors(network: Predictor, sequences: Sequences, rows: Tensor, loss: str) -> Tensor:
    glucose, person, targets = (part[rows] for part in sequences)
    known = ~targets.isnan()
    targets = targets.nan_to_num(1.0)
    errors = network(glucose, person) - targets
    return (errors.abs() / targets if loss == "mape" else (errors / network.sd) ** 2)[known]


@torch.no_grad()
def _mean_error(network: Predictor, sequences: Sequences, settings: Network) -> float:
    batches = torch.arange(len(sequences[0])).split(_POSITIONS_PER_PASS // settings.context)
    errors = [_errors(network, sequences, rows, settings.loss) for rows in batches]
    return torch.cat(errors).mean().item()


@dataclass(frozen=True)
class _Trained(BatchForecaster):
    network: Predictor
    people: list[str]
    context: int
    device: torch.device
    curve: list[Details]

    @torch.no_grad()
    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        means = np.zeros((len(histories), steps))
        for longest, places, origins in nested(histories):
            known = longest.unbroken_steps()[origins]
            # Windows start at multiples of half the context, so that many origins share one.
            half = self.context // 2
            starts = origins + 1 - known + (-(-(known - self.context) // half)).clip(min=0) * half
            person = _tensor([_number(self.people, longest.subject)]).to(self.device)
            for start in np.unique(starts):
                members = np.flatnonzero(starts == start)
                window = _tensor(longest.glucose[None, start : origins[members].max() + 1])
                output = self.network(window.to(self.device), person)[0].cpu().numpy()
                means[np.array(places)[members]] = output[origins[members] - start, :steps]
        return [Forecast(mean) for mean in means]

    def state(self) -> State:
        network = self.network
        return {
            "weights": {name: own.cpu().numpy() for name, own in network.state_dict().items()},
            "steps": network.head.out_features,
            "mean": network.mean,
            "sd": network.sd,
            "people": self.people if getattr(network.body, "patient_id", False) else [""],
        }

    def details(self) -> Details:
        return {"loss_curve": self.curve, "device": self.device.type}
