"""Ties every number in the README and under docs/findings to a committed table, or says why not.

`python -m scripts.figures` rewrites the pages from results/tables, and lists what it cannot mend.
tests/published/test_figures_in_docs.py fails if it would change or list anything.

A table on a page stands between the comments <!-- name --> and <!-- /name -->. The name is either
one of the BLOCKS of scripts/publish_results.py, or the path of a CSV file under results/tables,
which is then shown as it is.

Prose carries no marks. Instead, each page has a module in `pages/` (little_data.py for
little-data.md) that quotes the words around each number, in up to three collections:

    MEASURED = {"covered {:.0f}% of the {:words} cohorts": (coverage, count)}
    HOLDS = {"was best on all four data sets": best_on == 4}
    GIVEN = ["the last 20% of each recording"]

MEASURED phrases have format fields, which are filled from the tables. HOLDS is for a finding in
words, which must be reworded by hand once its condition is false. GIVEN is for what we did not
measure: settings, and figures that others published. Every phrase must be on its page, where line
breaks do not matter, and every number on the page must be inside a phrase.

Numbers are digits, and words such as "two", "half" and "fifth" ("one" is too often a pronoun). The
only ones that need no phrase are in code, in link targets, and in the citations, names and
recurring settings that `check.EXEMPT` lists.
"""
