"""Trains a network on sequences from many subjects, and forecasts with it."""

import copy
import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from glucli.data.series import Series, stretches
from glucli.models.base import BatchForecaster, Details, Forecast, State, Training
from glucli.models.batching import nested
from glucli.models.papers.neural import Network
from glucli.models.papers.neural.networks import Predictor
from glucli.models.seeded_torch import choose_device, seeded
from glucli.models.validation import targets_after
from glucli.numerics.jit import Ints
from glucli.units import MINUTES_PER_DAY

_MIN_SEQUENCE_LENGTH = 8
_POSITIONS_PER_PASS = 8192
_WARM_UP_FRACTION, _DECAY_FRACTION = 0.05, 0.7
# At a high learning rate, the validation loss varies by about this fraction between epochs. The
# last epoch within it of the best is selected, so that an early epoch cannot win by chance.
_LOSS_TOLERANCE = 0.05
# Fine-tuning makes this many updates, at this fraction of `learning_rate`. With fewer days of data
# than this, the rate is lowered in proportion, because they are easily overfitted.
_TUNING_UPDATES, _TUNING_RATE_FRACTION, _TUNING_DAYS = 30, 0.03, 14
_TUNING_READINGS_PER_BATCH = 1024
Sequences = tuple[Tensor, Tensor, Tensor]
"""Glucose, the patient id, and the targets from each position (NaN where there is none)."""


def train(settings: Network, training: Training) -> BatchForecaster:
    with seeded(training.seed):
        return _train(settings, training)


def _train(settings: Network, training: Training) -> BatchForecaster:
    rng, device = np.random.default_rng(training.seed), choose_device(settings.device)
    subjects = sorted({series.subject for series in training.series})
    held_out = _validation_subjects(subjects, settings.validation_share, rng)

    def sequences(is_held_out: bool) -> Sequences:
        selected = [
            series for series in training.series if (series.subject in held_out) == is_held_out
        ]
        glucose, ids, targets = _cut_sequences(selected, subjects, settings.context, training.steps)
        return glucose.to(device), ids.to(device), targets.to(device)

    training_set = sequences(is_held_out=False)
    validation_set = sequences(is_held_out=True) if held_out else None
    n_sequences = len(training_set[0])
    readings = np.concatenate(training.runs())
    network = Predictor(settings, training.steps, readings.mean(), max(readings.std(), 1.0))
    network.to(device)
    optimiser = torch.optim.Adam(network.parameters(), settings.learning_rate, fused=True)
    n_updates = settings.epochs * math.ceil(n_sequences / settings.batch_size)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda update: _learning_rate_factor(update, n_updates)
    )

    def train_epoch() -> float:
        network.train()
        losses = []
        for rows in torch.from_numpy(rng.permutation(n_sequences)).split(settings.batch_size):
            loss = _losses(network, training_set, rows, settings.loss).mean()
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
            losses.append(loss.item())
        return float(np.mean(losses))

    loss_curve: list[Details] = []
    best_loss, weights = math.inf, network.state_dict()
    for epoch in range(1, settings.epochs + 1):
        training_loss = train_epoch()
        validation_loss = (
            _mean_loss(network, validation_set, settings) if validation_set else math.nan
        )
        loss_curve.append(
            {"epoch": epoch, "training": training_loss, "validation": validation_loss}
        )
        if not held_out or validation_loss <= (1 + _LOSS_TOLERANCE) * best_loss:
            best_loss = min(validation_loss, best_loss)
            weights = copy.deepcopy(network.state_dict())
        training.progress(epoch / settings.epochs)
    if best_loss == math.inf:
        raise ValueError("training diverged; lower learning_rate")
    network.load_state_dict(weights)
    return _NetworkForecaster(network, subjects, settings, device, loss_curve)


def _validation_subjects(
    subjects: list[str], fraction: float, rng: np.random.Generator
) -> set[str]:
    """Draw the subjects to hold out, or nobody if that would leave no one to train on."""
    n_held_out = int(fraction * len(subjects) + 0.5)
    held_out = set(rng.permutation(subjects)[:n_held_out])
    return held_out if len(held_out) < len(subjects) else set()


def _learning_rate_factor(update: int, n_updates: int) -> float:
    warm_up = (update + 1) / (_WARM_UP_FRACTION * n_updates)
    decay = (n_updates - update) / (_DECAY_FRACTION * n_updates)
    return min(warm_up, 1, decay)


def restore(settings: Network, state: State) -> BatchForecaster:
    network = Predictor(settings, state["steps"], state["mean"], state["sd"])
    network.load_state_dict({name: _tensor(array) for name, array in state["weights"].items()})
    return _NetworkForecaster(network, state["people"], settings, torch.device("cpu"), [])


def _patient_id(subjects: Sequence[str], subject: str) -> float:
    """Return a subject's rank among the sorted training subjects, scaled to between 0 and 1."""
    return bisect_left(subjects, subject) / len(subjects)


def _cut_sequences(
    all_series: Sequence[Series], subjects: Sequence[str], context: int, steps: int
) -> Sequences:
    """Cut each gap-free run into sequences of `context` readings, padding the last."""
    glucose, patient_ids, targets = [], [], []
    for series in all_series:
        for run_start, run_stop in stretches(~np.isnan(series.glucose)):
            for start in range(run_start, run_stop - _MIN_SEQUENCE_LENGTH + 1, context):
                origins = np.arange(start, min(start + context, run_stop))
                future = targets_after(series, origins, steps)
                # An interpolated value depends on the next reading, so it would leak its target.
                future[~series.measured[origins]] = np.nan
                if np.isnan(future).all():
                    continue
                padding = (0, context - len(origins))
                glucose.append(np.pad(series.glucose[origins], padding, "edge"))
                targets.append(np.pad(future, (padding, (0, 0)), constant_values=np.nan))
                patient_ids.append(_patient_id(subjects, series.subject))
    if not glucose:
        raise ValueError("the training data contain no sequence that is long enough to train on")
    return _tensor(glucose), _tensor(patient_ids), _tensor(targets)


def _tensor(values: object) -> Tensor:
    return torch.from_numpy(np.array(values, dtype=np.float32))


def _losses(network: Predictor, sequences: Sequences, rows: Tensor, loss: str) -> Tensor:
    """Return the loss for each measured target in the selected sequences."""
    glucose, patient_ids, targets = (tensor[rows] for tensor in sequences)
    has_target = ~targets.isnan()
    targets = targets.nan_to_num(1.0)  # NaN would reach the gradients despite the mask.
    errors = network(glucose, patient_ids) - targets
    losses = errors.abs() / targets if loss == "mape" else (errors / network.sd) ** 2
    return losses[has_target]


@torch.no_grad()
def _mean_loss(network: Predictor, sequences: Sequences, settings: Network) -> float:
    batches = torch.arange(len(sequences[0])).split(_POSITIONS_PER_PASS // settings.context)
    losses = [_losses(network, sequences, rows, settings.loss) for rows in batches]
    return torch.cat(losses).mean().item()


@dataclass(frozen=True)
class _NetworkForecaster(BatchForecaster):
    network: Predictor
    subjects: list[str]
    settings: Network
    device: torch.device
    loss_curve: list[Details]

    @torch.no_grad()
    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        means = np.zeros((len(histories), steps))
        for longest, indices, origins in nested(histories):
            starts = self._window_starts(longest, origins)
            patient_id = _tensor([_patient_id(self.subjects, longest.subject)]).to(self.device)
            for start in np.unique(starts):
                in_window = np.flatnonzero(starts == start)
                window = _tensor(longest.glucose[None, start : origins[in_window].max() + 1])
                output = self.network(window.to(self.device), patient_id)[0].cpu().numpy()
                means[np.array(indices)[in_window]] = output[origins[in_window] - start, :steps]
        return [Forecast(mean) for mean in means]

    def _window_starts(self, series: Series, origins: Ints) -> Ints:
        """Return where each origin's input window starts.

        Windows advance through a gap-free run by half the context, so that many origins share one.
        """
        run_lengths = series.unbroken_steps()[origins]
        run_starts = origins + 1 - run_lengths
        stride = self.settings.context // 2
        excess = (run_lengths - self.settings.context).clip(min=0)
        return run_starts + np.ceil(excess / stride).astype(int) * stride

    def adapt(self, training: Training) -> BatchForecaster:
        """Return a copy that is trained further on one person's readings, with the same loss."""
        settings, network = self.settings, copy.deepcopy(self.network)
        glucose, ids, targets = _cut_sequences(
            training.series, self.subjects, settings.context, network.head.out_features
        )
        sequences = glucose.to(self.device), ids.to(self.device), targets.to(self.device)
        n_readings = sum(int(series.measured.sum()) for series in training.series)
        days = n_readings * training.step_min / MINUTES_PER_DAY
        rate = settings.learning_rate * _TUNING_RATE_FRACTION * min(days / _TUNING_DAYS, 1)
        optimiser = torch.optim.Adam(network.parameters(), rate, fused=True)
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimiser, lambda update: _learning_rate_factor(update, _TUNING_UPDATES)
        )
        batch_size = max(_TUNING_READINGS_PER_BATCH // settings.context, 1)
        with seeded(training.seed):
            for _ in range(_TUNING_UPDATES):
                rows = torch.randperm(len(glucose))[:batch_size]
                optimiser.zero_grad()
                _losses(network, sequences, rows, settings.loss).mean().backward()
                optimiser.step()
                schedule.step()
        return replace(self, network=network)

    def state(self) -> State:
        network = self.network
        uses_patient_id = getattr(network.body, "uses_patient_id", False)
        return {
            "weights": {
                name: tensor.cpu().numpy() for name, tensor in network.state_dict().items()
            },
            "steps": network.head.out_features,
            "mean": network.mean,
            "sd": network.sd,
            "people": self.subjects if uses_patient_id else [""],
        }

    def details(self) -> Details:
        return {"loss_curve": self.loss_curve, "device": self.device.type}
