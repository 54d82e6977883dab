"""Rivals that join a study only when it names them."""

from pathlib import Path

from simstudy.shipped import known_methods, shipped
from tests.studies import means, summary

BY_NAME = ["ando_bai", "huber", "kendall"]
SMALL = ["compare", "scenario=base", "scenario.T=30", "sizes=[6,8]", "reps=2", "n_jobs=1"]


def test_they_are_not_in_the_default_set_unless_the_file_is_the_users(tmp_path):
    assert len(shipped("method")) == 13
    assert sorted(set(known_methods()) - set(shipped("method"))) == BY_NAME
    (tmp_path / "method").mkdir()
    (tmp_path / "method" / "huber.yaml").write_text("target: mine.py\n")
    assert "huber" in shipped("method", str(tmp_path))


def test_they_join_by_name_with_their_arguments(cli, no_workers, no_pictures):
    small = "method.huber.max_factors=3", "method.ando_bai.max_clusters=3"
    cli(*SMALL, f"methods={','.join(BY_NAME)}", *small)
    assert summary("tables/compare")["failed"].max() == 0
    assert means()["row_total_hit", "huber"] == 0  # the true 5 factors are out of its reach
    assert means()["m_hat", "ando_bai"] <= 3
    assert "Kendall & Huber & Ando" in Path("tables/compare/compare_base.tex").read_text()


def test_a_variant_may_still_have_one_of_their_names(cli, no_workers, no_pictures):
    cli(*SMALL, "variants.huber=pe", "methods=pe,huber")
    assert means()["dist_R", "huber"] == means()["dist_R", "pe"]
