"""The JSON Schema of a config, with the models, tables and figures that exist."""

from typing import Any

from pydantic.json_schema import models_json_schema

from glucli.config.experiment import Config
from glucli.datasets.catalogue import NAMED_SETS
from glucli.models.registry import FAMILIES, model_class
from glucli.report.figures import FIGURES
from glucli.report.tables import TABLES
from glucli.settings import Settings


def config_schema() -> dict[str, Any]:
    classes = {family: model_class(family) for family in FAMILIES}
    sections: list[type[Settings]] = [Config, *classes.values()]
    references, schema = models_json_schema([(c, "validation") for c in sections])
    definitions = schema["$defs"]
    own: dict[str, Any] = {"type": "string", "not": {"enum": list(FAMILIES)}}
    own["description"] = (
        "Your own or another library's: file.py:Class, module:Class or an entry point."
    )
    choices = [{"enum": list(FAMILIES)}, own]
    choices.append({"type": "object", "properties": {"family": own}, "required": ["family"]})
    for family, chosen in classes.items():
        choices.append(references[chosen, "validation"])
        definition = definitions[choices[-1]["$ref"].rpartition("/")[2]]
        definition["properties"]["family"], definition["required"] = (
            {"const": family},
            ["family", *definition.get("required", [])],
        )
    definitions["AnyModel"] = {"anyOf": choices}
    root = definitions.pop("Config")
    for models in (root["properties"]["models"], definitions["Ensemble"]["properties"]["members"]):
        models["items"] = {"$ref": "#/$defs/AnyModel"}
    root["required"].remove("name")  # the file's name stands in
    root["required"].remove("dataset")  # as may --data
    definitions["Dataset"]["properties"]["name"]["anyOf"][0]["enum"] = list(NAMED_SETS)
    for section, kinds in (("tables", TABLES), ("figures", FIGURES)):
        kind = {"enum": list(kinds)}
        item = {"$ref": "#/$defs/Item", "properties": {"kind": kind}}
        definitions["Report"]["properties"][section]["items"] = {"anyOf": [kind, item]}
    draft = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": draft, **root, "title": "glucli config", "$defs": definitions}
