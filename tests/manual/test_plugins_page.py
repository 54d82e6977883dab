"""docs/reference/plug-ins.md, run as printed."""

import re
import shlex
from pathlib import Path

import pytest

from tests.studies import (
    ROOT,
    TINY,
    summary,
)

pytestmark = pytest.mark.usefixtures("no_pictures")

MANUAL = (ROOT / "docs/reference/plug-ins.md").read_text(encoding="utf-8")


METHOD, GENERATOR, METRIC = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)


def test_the_manuals_example_runs_as_printed(cli):
    assert len(METHOD.splitlines()) < 30
    Path("svd_kmeans.py").write_text(METHOD)
    cli(*shlex.split(re.search(r"python -m simstudy (compare .*)", MANUAL)[1]))
    assert "SVD + K-means" in Path("tables/compare/compare_I.tex").read_text()
    own = summary("tables/compare").query("method == 'svd_kmeans'").set_index("metric")
    assert own.loc["row_accuracy", "mean"] > 0.6 and own.loc["row_accuracy", "count"] == 20
    assert own.loc[["row_ari", "dist_Gamma", "k0_hit"], "mean"].isna().all()


def test_the_manuals_generator_and_metric(cli, no_workers):
    Path("drifting.py").write_text(GENERATOR)
    Path("largest_cluster.py").write_text(METRIC)
    cli(
        *TINY,
        "reps=2",
        "methods=paper,pe",
        "metrics=largest_cluster.py",
        "scenario.generator=drifting.py",
        "scenario.params.slope=0,1",
    )
    rows = summary().set_index(["metric", "method"]).sort_index()["mean"]
    level, drifting = rows["dist_R", "pe"]
    cli(*TINY, "reps=2", "methods=pe", "n_jobs=1", "tables_dir=plain")
    assert drifting > level == summary("plain").set_index("metric").loc["dist_R", "mean"]
    assert (
        rows["largest_cluster", "paper"].between(1 / 6, 1).all()
        and rows["largest_cluster", "pe"].isna().all()
    )
    assert "scenario.generator=drifting.py" in Path("tables/table1.tex").read_text()
