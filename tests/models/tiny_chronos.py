"""Makes tiny Chronos models with random weights, so that tests need no network."""

import atexit
import shutil
from functools import cache
from pathlib import Path
from tempfile import gettempdir
from uuid import uuid4

import pytest

_FOLDER = Path(gettempdir(), f"tiny-chronos-{uuid4().hex}")
TINY_2, TINY_BOLT = str(_FOLDER / "tiny-2"), str(_FOLDER / "tiny-bolt")
DECILES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
_SIZES = {"d_model": 16, "d_ff": 16, "d_kv": 8, "num_heads": 2, "num_layers": 1, "vocab_size": 2}
_SIZES |= {"initializer_factor": 0.3}  # With larger weights, forecasts get clipped.
_INPUTS = {"context_length": 256, "input_patch_size": 16, "input_patch_stride": 16}
_INPUTS |= {"use_reg_token": True}


@cache
def make_tiny_models():
    """Write the folders TINY_2 and TINY_BOLT, or skip the test if the extra is missing."""
    chronos = pytest.importorskip("chronos", reason="needs the foundation extra")
    from chronos.chronos2.config import Chronos2CoreConfig
    from chronos.chronos_bolt import ChronosBoltModelForForecasting
    from transformers import T5Config

    from glucli.models.seeded_torch import seeded

    atexit.register(shutil.rmtree, _FOLDER, ignore_errors=True)
    second = Chronos2CoreConfig(
        chronos_config=_INPUTS | {"output_patch_size": 16, "quantiles": [0.01, *DECILES, 0.99]},
        chronos_pipeline_class="Chronos2Pipeline",
        **_SIZES,
    )
    bolt = T5Config(
        chronos_config=_INPUTS | {"prediction_length": 32, "quantiles": DECILES},
        chronos_pipeline_class="ChronosBoltPipeline",
        decoder_start_token_id=0,
        **_SIZES,
    )
    with seeded(0):
        chronos.Chronos2Model(second).save_pretrained(TINY_2)
        ChronosBoltModelForForecasting(bolt).save_pretrained(TINY_BOLT)
