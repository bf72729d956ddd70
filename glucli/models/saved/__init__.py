"""Fitted models as files. Start at `model_file.py`; `pretrained.py` puts one in a run."""
