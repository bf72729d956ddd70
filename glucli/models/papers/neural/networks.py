"""The three architectures. Each maps a sequence to forecasts from every position, causally."""

import math

import torch
from torch import Tensor, nn

from glucli.models.papers.neural import Linear, Lstm, Network, Transformer

_HIGHEST_READING = 600


class Predictor(nn.Module):
    """(sequences, time) in mg/dL to (sequences, time, steps) in mg/dL."""

    def __init__(self, settings: Network, steps: int, mean: float, sd: float) -> None:
        super().__init__()
        self.scaled, self.mean, self.sd = settings.scaled, mean, sd
        self.body: nn.Module
        if isinstance(settings, Linear):
            self.body, width = _Lags(settings), settings.lags + settings.patient_id
        elif isinstance(settings, Lstm):
            self.body, width = _Recurrent(settings, self._size()), settings.hidden
        else:
            assert isinstance(settings, Transformer)
            self.body, width = _Attention(settings, self._size()), settings.dimension
        self.head = nn.Linear(width, steps)
        if not self.scaled and not isinstance(settings, Linear):
            # Start at the mean, with weights large enough to reach the range of glucose.
            with torch.no_grad():
                self.head.bias.fill_(mean)
                self.head.weight.mul_(sd)

    def _size(self) -> float:
        return 1.0 if self.scaled else self.mean

    def forward(self, glucose: Tensor, person: Tensor) -> Tensor:
        values = (glucose - self.mean) / self.sd if self.scaled else glucose
        output: Tensor = self.head(self.body(values, glucose, person))
        return glucose[..., None] + output * self.sd if self.scaled else output


class _Lags(nn.Module):
    def __init__(self, settings: Linear) -> None:
        super().__init__()
        self.lags, self.patient_id = settings.lags, settings.patient_id

    def forward(self, values: Tensor, glucose: Tensor, person: Tensor) -> Tensor:
        padded = torch.cat([values[:, :1].expand(-1, self.lags - 1), values], dim=1)
        windows = padded.unfold(1, self.lags, 1)
        if not self.patient_id:
            return windows
        return torch.cat([windows, person[:, None, None].expand(*values.shape, 1)], dim=2)


class _Recurrent(nn.Module):
    def __init__(self, settings: Lstm, input_size: float) -> None:
        super().__init__()
        self.lstm = nn.LSTM(1, settings.hidden, settings.layers, batch_first=True)
        with torch.no_grad():  # mg/dL would saturate every gate from the first update
            self.lstm.get_parameter("weight_ih_l0").mul_(min(10 / input_size, 1))

    def forward(self, values: Tensor, glucose: Tensor, person: Tensor) -> Tensor:
        output: Tensor = self.lstm(values[..., None])[0]
        return output


class _Attention(nn.Module):
    positions: Tensor

    def __init__(self, settings: Transformer, input_size: float) -> None:
        super().__init__()
        size, self.integer = settings.dimension, settings.inputs == "integer"
        self.embed = (
            nn.Embedding(_HIGHEST_READING + 1, size) if self.integer else nn.Linear(1, size)
        )
        with torch.no_grad():
            self.embed.weight.mul_(0.1 if self.integer else 1 / input_size)
        angles = torch.arange(settings.context)[:, None] * torch.exp(
            torch.arange(0, size, 2) * -math.log(10_000) / size
        )
        self.register_buffer("positions", torch.stack([angles.sin(), angles.cos()], 2).flatten(1))
        self.layers = nn.ModuleList(
            nn.TransformerEncoderLayer(
                size, settings.heads, settings.feedforward, 0.0, batch_first=True, norm_first=True
            )
            for _ in range(settings.layers)
        )

    def forward(self, values: Tensor, glucose: Tensor, person: Tensor) -> Tensor:
        length = values.shape[1]
        tokens = glucose.round().clamp(0, _HIGHEST_READING).long()
        state: Tensor = self.embed(tokens if self.integer else values[..., None])
        state = state + self.positions[:length]
        # The mask keeps each position from seeing later ones, so one pass serves every origin.
        mask = nn.Transformer.generate_square_subsequent_mask(length, device=values.device)
        for layer in self.layers:
            state = layer(state, src_mask=mask, is_causal=True)
        return state
