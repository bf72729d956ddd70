"""Fitted models as files. `model_file.py` defines the format, and `pretrained.py` runs one."""
