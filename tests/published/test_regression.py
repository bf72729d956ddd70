"""The regression that needs no data: each paper's arithmetic, controls and claims.

After an intended change, save new reference values with `glucli verify --run --simulated --update`.
"""

import json

import pytest

from glucli.report.paper_tables import load_paper, paper_files

PAPERS = ["montaser2017", "dias", "paul2015", "frandes2017", "shanghai_deep"]


@pytest.mark.parametrize("paper", PAPERS)
def test_the_papers_results_on_simulated_data_are_unchanged(cli, paper):
    if paper == "shanghai_deep":
        pytest.importorskip("torch", reason="needs the deep extra")
    flags = "--run", "--simulated", "--strict", "--json", "--jobs=1"
    status, out, err = cli("verify", "--paper", paper, *flags)
    assert status == 0, "\n".join(line for line in err.splitlines() if paper in line)
    statuses = {finding["id"]: finding["status"] for finding in json.loads(out)}
    assert {claim["id"] for claim in load_paper(paper_files()[paper]).claims} <= set(statuses)
    # This holds whatever the reference values say, so that updating them cannot hide a fault.
    assert any(
        statuses[name] == statuses.get(name.replace("_positive", "_negative")) == "passed"
        for name in statuses
        if name.endswith("_positive")
    ), f"no test of {paper} passes both of its controls"
