"""Finds a Chronos model's two files, in a folder or on Hugging Face, and identifies them."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

CONFIG_FILE, WEIGHTS_FILE = "config.json", "model.safetensors"
BOLT, CHRONOS_2 = "ChronosBoltModelForForecasting", "Chronos2Model"
_EXAMPLES = "such as amazon/chronos-2 or amazon/chronos-bolt-tiny"


@dataclass(frozen=True)
class Weights:
    source: str
    """A name on Hugging Face, or the absolute path of a folder."""
    commit: str | None
    """The commit on Hugging Face. A folder has none."""
    sha256: str
    """The digest of the weights' file followed by the configuration's."""
    config: dict[str, Any]

    @property
    def levels(self) -> list[float]:
        """The quantile levels that the model predicts."""
        return sorted(self.config["chronos_config"]["quantiles"])

    @property
    def max_context(self) -> int:
        return int(self.config["chronos_config"]["context_length"])

    def file(self) -> Path:
        """Return the weights' file on this machine, which may be a worker in a cluster."""
        if self.commit:
            return _download(self.source, WEIGHTS_FILE, self.commit)
        return _in_folder(Path(self.source), WEIGHTS_FILE)


def find_weights(name: str, revision: str | None, config_folder: Path) -> Weights:
    """Look for a folder first, and then on Hugging Face. Raise ValueError with the remedy."""
    if folder := local_folder(name, config_folder):
        source, commit = str(folder), None
        config_file = _in_folder(folder, CONFIG_FILE)
        config = _read_config(config_file, name)
        weights_file = _in_folder(folder, WEIGHTS_FILE)
    else:
        config_file = _download(name, CONFIG_FILE, revision)
        # The client's cache has a folder for each commit.
        source, commit = name, config_file.parent.name
        config = _read_config(config_file, name)
        weights_file = _download(name, WEIGHTS_FILE, commit)
    with weights_file.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update(config_file.read_bytes())
    return Weights(source, commit, digest.hexdigest(), config)


def local_folder(name: str, config_folder: Path) -> Path | None:
    """Return the folder that a name means, if there is one."""
    with suppress(OSError, ValueError, RuntimeError):  # The name may be no valid path at all.
        folder = (config_folder / Path(name).expanduser()).resolve()
        return folder if folder.is_dir() else None
    return None


def _in_folder(folder: Path, file_name: str) -> Path:
    if not (folder / file_name).is_file():
        raise ValueError(_lacks_file(str(folder), file_name))
    return folder / file_name


def _lacks_file(source: str, file_name: str) -> str:
    return (
        f"{source} has no {file_name}. Name a model that `save_pretrained` wrote in the "
        "safetensors format. Pickled weights are never loaded, because they can run code."
    )


def _download(name: str, file_name: str, revision: str | None) -> Path:
    """Return a file from the Hugging Face cache, which serves alone when there is no network."""
    from huggingface_hub import errors, hf_hub_download

    try:
        return Path(hf_hub_download(name, file_name, revision=revision))
    except errors.RevisionNotFoundError:
        problem = f"{name} has no revision '{revision}'. Correct `revision`, or remove it."
    except errors.RemoteEntryNotFoundError:
        problem = _lacks_file(name, file_name)
    except (errors.HFValidationError, errors.RepositoryNotFoundError):
        problem = (
            f"'{name}' is neither a folder nor a model that you can read on Hugging Face. Give a "
            f"folder relative to the config, or a name {_EXAMPLES}."
        )
    except Exception as error:  # The client's network errors have no common base class.
        problem = (
            f"'{name}' is not a folder, and could not be downloaded from Hugging Face "
            f"({type(error).__name__}). Check the name and the network. To work offline, run "
            f"`hf download {name} --local-dir FOLDER` on another machine, copy the folder here, "
            "and set `model` to it."
        )
    raise ValueError(problem)


def _read_config(path: Path, name: str) -> dict[str, Any]:
    try:
        config = dict(json.loads(path.read_bytes()))
        settings = config["chronos_config"]
        is_supported = (
            config["architectures"] in ([BOLT], [CHRONOS_2])
            and 0 < min(settings["quantiles"]) < 0.5 < max(settings["quantiles"]) < 1
            and settings["context_length"] > 0
        )
    except (OSError, ValueError, TypeError, LookupError):
        is_supported = False
    if not is_supported:
        raise ValueError(
            f"the {CONFIG_FILE} of {name} does not describe a Chronos-2 or Chronos-Bolt model. "
            f"Name one of those, {_EXAMPLES}."
        )
    return config
