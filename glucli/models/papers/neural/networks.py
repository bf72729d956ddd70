"""The three architectures. Each forecasts from every position in a sequence, using only its past.

The attribute names of layers and buffers are keys in model files, and must not change.
"""

import math

import torch
from torch import Tensor, nn

from glucli.models.papers.neural import Linear, Lstm, Network, Transformer

_MAX_READING_MGDL = 600


class Predictor(nn.Module):
    """Maps glucose of shape (sequences, time) to forecasts (sequences, time, steps), in mg/dL."""

    def __init__(self, settings: Network, steps: int, mean: float, sd: float) -> None:
        super().__init__()
        self.scaled, self.mean, self.sd = settings.scaled, mean, sd
        input_scale = 1.0 if self.scaled else mean
        self.body: nn.Module
        if isinstance(settings, Linear):
            self.body, width = _LagWindows(settings), settings.lags + int(settings.patient_id)
        elif isinstance(settings, Lstm):
            self.body, width = _LstmEncoder(settings, input_scale), settings.hidden
        else:
            assert isinstance(settings, Transformer)
            self.body, width = _TransformerEncoder(settings, input_scale), settings.dimension
        self.head = nn.Linear(width, steps)
        if not self.scaled and not isinstance(settings, Linear):
            # Start at the mean, with weights large enough to span the range of glucose.
            with torch.no_grad():
                self.head.bias.fill_(mean)
                self.head.weight.mul_(sd)

    def forward(self, glucose: Tensor, patient_id: Tensor) -> Tensor:
        inputs = (glucose - self.mean) / self.sd if self.scaled else glucose
        output: Tensor = self.head(self.body(inputs, glucose, patient_id))
        return glucose[..., None] + output * self.sd if self.scaled else output


class _LagWindows(nn.Module):
    def __init__(self, settings: Linear) -> None:
        super().__init__()
        self.lags, self.uses_patient_id = settings.lags, settings.patient_id

    def forward(self, inputs: Tensor, glucose: Tensor, patient_id: Tensor) -> Tensor:
        padded = torch.cat([inputs[:, :1].expand(-1, self.lags - 1), inputs], dim=1)
        windows = padded.unfold(1, self.lags, 1)
        if not self.uses_patient_id:
            return windows
        return torch.cat([windows, patient_id[:, None, None].expand(*inputs.shape, 1)], dim=2)


class _LstmEncoder(nn.Module):
    def __init__(self, settings: Lstm, input_scale: float) -> None:
        super().__init__()
        self.lstm = nn.LSTM(1, settings.hidden, settings.layers, batch_first=True)
        with torch.no_grad():  # Inputs in mg/dL would otherwise saturate every gate.
            self.lstm.get_parameter("weight_ih_l0").mul_(min(10 / input_scale, 1))

    def forward(self, inputs: Tensor, glucose: Tensor, patient_id: Tensor) -> Tensor:
        hidden_states: Tensor = self.lstm(inputs[..., None])[0]
        return hidden_states


class _TransformerEncoder(nn.Module):
    positions: Tensor

    def __init__(self, settings: Transformer, input_scale: float) -> None:
        super().__init__()
        width, self.uses_tokens = settings.dimension, settings.inputs == "integer"
        self.embed = (
            nn.Embedding(_MAX_READING_MGDL + 1, width) if self.uses_tokens else nn.Linear(1, width)
        )
        with torch.no_grad():
            self.embed.weight.mul_(0.1 if self.uses_tokens else 1 / input_scale)
        frequencies = torch.exp(torch.arange(0, width, 2) * -math.log(10_000) / width)
        angles = torch.arange(settings.context)[:, None] * frequencies
        self.register_buffer("positions", torch.stack([angles.sin(), angles.cos()], 2).flatten(1))
        self.layers = nn.ModuleList(
            nn.TransformerEncoderLayer(
                width, settings.heads, settings.feedforward, 0.0, batch_first=True, norm_first=True
            )
            for _ in range(settings.layers)
        )

    def forward(self, inputs: Tensor, glucose: Tensor, patient_id: Tensor) -> Tensor:
        length = inputs.shape[1]
        tokens = glucose.round().clamp(0, _MAX_READING_MGDL).long()
        hidden_states: Tensor = self.embed(tokens if self.uses_tokens else inputs[..., None])
        hidden_states = hidden_states + self.positions[:length]
        # The mask hides later positions, so that one pass serves every forecast origin.
        mask = nn.Transformer.generate_square_subsequent_mask(length, device=inputs.device)
        for layer in self.layers:
            hidden_states = layer(hidden_states, src_mask=mask, is_causal=True)
        return hidden_states
