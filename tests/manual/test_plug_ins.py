"""The examples of docs/reference/plug-ins.md."""

from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import subspace_angles

from tests.manual.page import Page
from tests.studies import COMPARE, TINY, means, needs_r, summary, tiny_draw

pytestmark = pytest.mark.usefixtures("no_pictures", "no_workers")

PAGE = Page("reference/plug-ins.md")


def test_the_class_is_scored_on_what_it_sets(cli):
    PAGE.save_files()
    cli(*COMPARE, "reps=1", "methods=row_pca")
    assert "PCA of the rows" in Path("tables/compare/compare_I.tex").read_text()
    draw = tiny_draw(0)
    vectors = np.linalg.svd(np.hstack(draw.X))[0][:, :3]
    sines = np.sin(subspace_angles(vectors, draw.global_row_loadings))
    scores = means().dropna().to_dict()
    assert scores == {("dist_R", "row_pca"): pytest.approx(np.sqrt(np.mean(sines**2)))}


def test_the_generator_and_the_metric(cli):
    PAGE.save_files()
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
    assert rows["largest_cluster", "paper"].between(1 / 6, 1).all()
    assert rows["largest_cluster", "pe"].isna().all()
    assert "scenario.generator=drifting.py" in Path("tables/table1.tex").read_text()


@needs_r
def test_the_metric_in_r_sees_the_truth_and_the_parameters(cli):
    Page("how-to/study-your-own-model.md").save_files()
    Path("near.R").write_text(PAGE.blocks("r")[0])
    cli("scenario=correlated.py", "methods=usual.py", "metrics=near.R", "scenario.rho=1", "reps=40")
    # The estimate's error is then standard normal, and lies within 1.96 / √20 with chance .339.
    near = summary("tables/compare").set_index("metric").loc["near"]
    assert abs(near["mean"] - 0.339) < 4 * near["mcse"]
