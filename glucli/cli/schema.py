"""The JSON Schema of a config, including the available models, tables and figures."""

from typing import Any

from pydantic.json_schema import models_json_schema

from glucli.config.experiment import Config
from glucli.datasets.catalogue import NAMED_SETS
from glucli.models.registry import FAMILIES, model_class
from glucli.report.figures import FIGURES
from glucli.report.tables import TABLES
from glucli.settings import Settings


def config_schema() -> dict[str, Any]:
    model_classes = {family: model_class(family) for family in FAMILIES}
    sections: list[type[Settings]] = [Config, *model_classes.values()]
    references, schema = models_json_schema([(section, "validation") for section in sections])
    definitions = schema["$defs"]

    custom_family = {
        "type": "string",
        "not": {"enum": list(FAMILIES)},
        "description": "A custom or third-party model, as file.py:Class, module:Class or an "
        "entry point.",
    }
    model_choices: list[dict[str, Any]] = [
        {"enum": list(FAMILIES)},
        custom_family,
        {"type": "object", "properties": {"family": custom_family}, "required": ["family"]},
    ]
    for family, family_class in model_classes.items():
        reference = references[family_class, "validation"]
        model_choices.append(reference)
        definition = definitions[reference["$ref"].rpartition("/")[2]]
        definition["properties"]["family"] = {"const": family}
        definition["required"] = ["family", *definition.get("required", [])]
    definitions["AnyModel"] = {"anyOf": model_choices}

    root = definitions.pop("Config")
    for models in (root["properties"]["models"], definitions["Ensemble"]["properties"]["members"]):
        models["items"] = {"$ref": "#/$defs/AnyModel"}
    root["required"].remove("name")  # it defaults to the file's name
    root["required"].remove("dataset")  # --data can supply it
    definitions["Dataset"]["properties"]["name"]["anyOf"][0]["enum"] = list(NAMED_SETS)
    for section, kinds in (("tables", TABLES), ("figures", FIGURES)):
        kind = {"enum": list(kinds)}
        with_options = {"$ref": "#/$defs/Item", "properties": {"kind": kind}}
        definitions["Report"]["properties"][section]["items"] = {"anyOf": [kind, with_options]}
    draft = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": draft, **root, "title": "glucli config", "$defs": definitions}
