"""Metrics of the user's own."""

from pathlib import Path

from tests.studies import (
    COMPARE,
    summary,
)


def test_a_metrics_fault_is_named_and_is_not_the_methods(cli):
    for name, body in {
        "misspelt": "model.reconstuct(draw.X)",
        "gappy": "float('nan') if draw.X[0, 0, 0] > 0 else 1",
        "broken": "1 / 0",
        "absent": "model.row_labels_[0]",
    }.items():
        Path(f"{name}.py").write_text(f"def {name}(model, draw):\n    return {body}\n")
    err = cli(*COMPARE, "reps=6", "methods=pe", "metrics=misspelt,gappy,broken,absent").err
    assert "Did you mean 'reconstruct'" in err and "NaN: gappy" in err
    assert "broken:broken (on pe, which is not at fault): 6 of 6 replications failed" in err
    assert "absent:absent gave no value" in err
    assert summary("tables/compare")[["failed", "warned"]].max(axis=None) == 0
