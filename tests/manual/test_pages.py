"""What the manual and the release's files say must be what the code and the tables say."""

import re
import runpy

import yaml

import glucli
from glucli.utils.paths import PACKAGE, bundled_configs

ROOT = PACKAGE.parent


def test_the_generated_pages_are_current_and_explain_every_name():
    for path, text in runpy.run_path(f"{ROOT}/scripts/write_reference.py")["pages"]().items():
        assert path.read_text("utf-8") == text, f"{path.name}: run `make docs`"
        blank = r"(?m)^\| `\w+` \|  \|" if path.stem == "kinds" else r"(?m)^\| `.*\|  \|$"
        assert re.findall(blank, text) == [], "add a docstring"


def test_the_docs_tables_are_those_of_the_committed_files_and_none_is_spare(tmp_path):
    for name in ("README.md", "docs"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / "results").mkdir()
    (tables := tmp_path / "results/tables").symlink_to(ROOT / "results/tables")
    script = runpy.run_path(f"{ROOT}/scripts/publish_results.py")
    pages = script["pages"]()
    for path, text in pages.items():
        assert path.read_text("utf-8") == text, f"{path}: run scripts/publish_results.py"
    used = {
        f"{name}/{table}.csv"
        for name, table_names in script["KEPT"].items()
        for table in table_names
    }
    committed = {path.relative_to(tables).as_posix() for path in tables.rglob("*.csv")}
    used |= {name for name in committed if f"<!-- {name} -->" in "".join(pages.values())}
    spare = {name for name in committed - used if not name.startswith("tuning/")}
    assert spare == {
        *("claims.csv", "interval_misses.csv", "between_cohorts.csv"),
        *("foundation/cost.csv", "left_out/alarms.csv", "left_out/nights.csv", "power.csv"),
    }


def test_every_bundled_config_is_listed():
    page = (ROOT / "docs/reference/configs.md").read_text("utf-8")
    assert [name for name in bundled_configs() if f"`{name}`" not in page] == []


def test_the_version_is_the_same_wherever_it_is_cited():
    version = glucli.__version__
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == version
    assert re.search(r"(?m)^## (\d.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"))[1] == version
    assert f"version {version}." in (ROOT / "README.md").read_text("utf-8")


def test_the_config_in_the_readme_gives_the_table_below_it():
    readme = (ROOT / "README.md").read_text("utf-8")
    config = yaml.safe_load(re.search(r"(?s)```yaml\n(.*?)```", readme)[1])
    accuracy = glucli.run(config, jobs=1, quiet=True).tables["accuracy"]
    for model, rmse in accuracy.groupby("model")["rmse"]:
        row = "| {} | {:.2f} | {:.2f} |".format(model, *rmse)
        assert row in readme.lower()
