import runpy

import glucli
from glucli.config.report import Report
from glucli.report.contents import build_tables
from glucli.report.tables import STANDARD_NAMES, TABLES
from glucli.report.view import View
from glucli.utils.paths import PACKAGE
from tests.builders import run_small


def page_tables(run, kinds):
    view = View(run, Report(tables=kinds), "mg/dL", run.main_variant)
    return {table.name: table for table in build_tables(view, [], for_page=True)}


def test_a_table_is_saved_once_under_whichever_name_the_config_uses(unrendered):
    original_names = ["fools", "when", "reliability"]
    standard_names = ["trivial_baselines", "by_time_of_day", "model_failures"]
    run = run_small(report={"tables": standard_names})
    assert set(standard_names) <= set(run.tables) and not set(original_names) & set(run.tables)

    by_original, by_standard = page_tables(run, original_names), page_tables(run, standard_names)
    default_names = [name for name in by_original if name not in original_names]
    assert list(by_standard) == standard_names + default_names
    for original, standard in zip(original_names, standard_names, strict=True):
        assert by_standard[standard].frame.equals(by_original[original].frame)
    main_part, _, supplement = glucli.make_report(run).page.read_text().partition('id="more"')
    assert 'id="table-by_time_of_day"' in main_part and 'id="table-model_failures"' in supplement


def test_the_reference_lists_each_table_once_under_its_standard_name():
    page = runpy.run_path(f"{PACKAGE.parent}/scripts/write_reference.py")["kinds"]()
    lines = page.partition("## Figures")[0].splitlines()
    rows = {line.split("`")[1]: line for line in lines if line.startswith("| `")}
    assert set(rows) == set(TABLES) - set(STANDARD_NAMES)
    for original, standard in STANDARD_NAMES.items():
        assert TABLES[standard] is TABLES[original] and f"`{original}`" in rows[standard]
