"""Which method or scenario a name means."""

import json
from pathlib import Path

from simstudy import (
    read_runs,
)
from tests.studies import (
    COMPARE,
    TINY,
    means,
    summary,
)


def test_variants_and_a_dotted_name_stand_beside_their_method(cli, no_workers):
    cli(
        *COMPARE,
        "reps=2",
        "methods=pe,simstudy.ProjectedEstimation",
        "variants.centred=pe",
        "method.centred.center=true",
        "labels.centred=PE, centred",
    )
    errors = means()["dist_R"]
    assert errors["centred"] == errors["ProjectedEstimation"] != errors["pe"]
    assert "& PE & PE, centred &" in Path("tables/compare/compare_I.tex").read_text()
    stored = read_runs().groupby("method")["center"].first().to_dict()
    assert stored == {"ProjectedEstimation": True, "centred": True, "pe": False}
    assert "cannot be imported" in cli(*TINY, "methods=no.such.Thing", expect=2).err


def test_a_users_file_keeps_a_name_that_a_later_built_in_took(cli, no_workers):
    Path("ward.py").write_text("def ward(X):\n    return range(18), None\n")
    Path("pe.py").write_text("raise SystemExit")
    err = cli(*COMPARE, "reps=2", "methods=ward,pe").err
    assert "ward means your ward.py" in err and "your pe.py is not used" in err
    assert means()["m_hat", "ward"] == 18 and summary("tables/compare")["failed"].max() == 0
    methods = json.loads(Path("tables/compare/provenance.json").read_text())["I"][0]["methods"]
    assert methods["pe"]["code"] == "revision 1"


def test_a_scenario_file_of_ones_own(cli):
    Path("mine.yaml").write_text("T: 30\nk_i: [1, 2, 3]\n")
    cli("scenario=mine.yaml", "sizes=[6,6]", "l0=1", "reps=1", "n_jobs=1")
    assert set(summary()["T"]) == {30}
    assert "Not a table of the paper" in Path("tables/mine_paper_factors.tex").read_text()
