"""A model of the user's own, from its keys to its stored estimates."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simstudy import Design, Draw, FactorNumberError, InputError, generate, read_runs, run_study
from simstudy.api.keys.configure import make_config
from simstudy.api.keys.nested import keys_from_python
from simstudy.api.planning.experiments import expand
from simstudy.api.studies import Compare
from simstudy.study.seeds import seeds_of
from tests.studies import by_method, computed, summary, write_files

pytestmark = pytest.mark.usefixtures("no_workers", "no_pictures")

FILES = {
    "model.py": """
        import simstudy
        def generate(rng, n=5, sd=1.0, beta=(1, 2)):
            return simstudy.Draw(sd * rng.normal(size=n), truth={"theta": 0, "other": sum(beta)})
    """,
    "mean.py": "def mean(X): return {'theta': X.mean(), 'theta_se': 1}",
}
COMMAND = ("scenario=model.py", "methods=mean.py", "reps=4")


def normal(rng, n=5, sd=1.0, beta=(1, 2), weights=None):
    return Draw(sd * rng.normal(size=n), truth={"theta": 0.0})


def mean(X):
    return {"theta": X.mean()}


def parameters_for(**keys):
    keys = keys_from_python(Compare.CONFIG, {"scenario": normal, "methods": [mean]} | keys)
    return [e.stream.mechanism.parameters for e in expand(make_config(Compare.CONFIG, keys))]


def test_swept_values_share_their_random_numbers_and_keep_their_prefix():
    sweep = {"scenario.n": [5, 9], "scenario.sd": [1, 3]}
    study = run_study(scenario=normal, methods=[mean], sweep=sweep, reps=2, seed=7)
    for row in study.replications.to_dict("records"):
        noise = seeds_of(7, (), row["rep"]).rng.normal(size=9)
        assert row["theta"] == pytest.approx(row["scenario.sd"] * noise[: row["scenario.n"]].mean())
    assert len(study.replications) == 8
    for frame in (study.replications, study.summary, read_runs()):
        assert "scenario.beta" in frame and not {"l0", "T", "n", "p1"} & set(frame)
    assert run_study(scenario=normal, methods=[mean], reps=2, seed=7).computed == 0


@pytest.mark.parametrize(
    ("name", "given", "values"),
    [
        ("n", [5, 6], [5, 6]),
        ("n", "5,6", [5, 6]),
        ("sd", np.array([1.0, 2.0]), [1, 2]),
        ("beta", [3, 4], [[3, 4]]),
        ("beta", [[3, 4], [5, 6]], [[3, 4], [5, 6]]),
        ("weights", (3, 4), [[3, 4]]),
        ("weights", [3, 4], [3, 4]),
        ("weights", {"a": 1}, [{"a": 1}]),
        ("weights", "y ~ (x", ["y ~ (x"]),
    ],
)
def test_the_default_says_whether_a_list_is_swept(name, given, values):
    assert [p[name] for p in parameters_for(**{f"scenario.{name}": given})] == values


def test_oracles_and_metrics_are_told_what_they_ask_for(said):
    def oracle(X, weights, scenario, n=99):
        return {"theta": (weights @ weights).sum() + scenario["beta"][1] + n}

    def gap(model, draw, sd, blind_model):
        return blind_model["theta"] * sd

    scenario = {"name": partial(normal, sd=2.0), "weights": np.eye(3)}
    rows = run_study(scenario=scenario, methods=[oracle], metrics=[gap], reps=1).replications
    assert rows[["theta", "gap"]].to_numpy().tolist() == [[3 + 2 + 99, 208]]
    assert "keeps its own default for n" in said()


def test_no_method_or_metric_can_change_what_the_next_one_gets():
    def tables(rng):
        return Draw({"frame": pd.DataFrame({"y": rng.normal(size=3)})}, truth={"theta": 0})

    def first(X):
        X["frame"].loc[0, "y"] += 1
        return {"theta": X.pop("frame")["y"].sum()}

    def spoils(model, draw):
        draw.X.clear()
        draw.truth["theta"] = 5

    study = run_study(scenario=tables, methods={"a": first, "b": first}, metrics=[spoils], reps=2)
    assert by_method(study, "theta")["a"] == by_method(study, "theta")["b"]
    assert set(study.replications["theta_true"]) == {0}


def test_labels_and_loadings_get_the_built_in_metrics():
    def factor_model(rng, T=40):
        return generate(Design(T=T, p1=5, q1=5), rng)

    def points(rng):
        return Draw(rng.normal(size=(6, 2)), row_labels=[0, 0, 0, 1, 1, 1])

    def blind_count(model, draw, blind_model):
        return blind_model.n_global_[0] + 10 * (blind_model is model)

    study = run_study(
        scenario=factor_model,
        methods=["paper"],
        metrics=[blind_count],
        sweep={"method.paper.l0": [1, 2]},
        reps=1,
    )
    first, second = study.replications["dist_R"]
    assert 0 < first < 1 and first != second and (study.replications["blind_count"] < 10).all()
    study = run_study(scenario=points, methods=[lambda X: {"row_labels": list("aaabbb")}], reps=1)
    assert study.replications["row_ari"].tolist() == [1]


def test_a_method_that_cannot_take_the_data_is_told_what_they_are(said):
    study = run_study(scenario=normal, methods=["pe", lambda X: X["y"], mean], reps=1)
    messages = by_method(study, "message")
    assert "must have shape (T, p, q)" in messages["pe"][0] and messages["mean"] == [""]
    assert "X is an array of shape (5,)" in messages["lambda"][0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scenario.sdd": 1}, "Did you mean 'scenario.sd'"),
        ({"scenario.generator": generate}, "takes no scenario.generator"),
        ({"scenario": "I", "scenario.generator": normal}, "it goes in scenario,"),
        ({"scenario": lambda n=3: 1}, "must take an argument rng"),
        ({"scenario": lambda rng, n: 1}, "add scenario.n=VALUE"),
        ({"scenario": lambda rng: (1, 2)}, "must return a simstudy.Draw; got tuple"),
        ({"scenario": lambda rng: Draw(None)}, "X must be an array"),
        ({"scenario": lambda rng: Draw([1], truth=2)}, "truth must name its values"),
        ({"scenario": lambda rng: Draw([1], {"theta": 1})}, "by name, as truth="),
        ({"scenario": lambda rng: Draw(np.ones(2), truth={"seconds": 1})}, "taken by simstudy"),
        ({"scenario": lambda rng: Draw(np.ones(2), truth={"a": 1, "a_se": 1})}, "the estimand a"),
        ({"metrics": [lambda model, draw, ssd: 1]}, "Did you mean 'sd'"),
        ({"verb": "audit"}, "use compare"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_stored(keys, message):
    with pytest.raises(InputError, match=message):
        run_study(**{"scenario": normal, "methods": [mean]} | keys)
    assert not list(Path().glob("runs/pieces/*/*"))


def test_shards_recipe_status_tables_and_replay(cli):
    write_files(FILES)
    command = (*COMMAND, "scenario.n=5,8", "l0=3")
    cli(*command, "shard=1/2")
    assert "2" in cli("status").out.splitlines()[3].split()
    outcome = cli(*command)
    assert computed(outcome) == 4 and "l0 plays no part" in outcome.err
    assert "No method estimates other" in outcome.err
    first = summary("tables/compare")
    for path in Path("tables/compare").glob("*.*"):
        assert not any(word in path.read_bytes() for word in (b"l0", b"sizes")), path

    again = ("runs_dir=whole", "tables_dir=again")
    assert computed(cli("experiment=tables/compare/experiment.yaml", *again)) == 8
    pd.testing.assert_frame_equal(summary("again/compare"), first)
    stored = read_runs().query("rep == 3 and `scenario.n` == 8")["theta"].dropna().item()
    assert repr(stored) in cli("replay", *COMMAND[:2], "scenario.n=8", "rep=3").out

    write_files({"model.py": FILES["model.py"] + "    # edited"})
    assert "model.py has changed" in cli("status").err
    Path("model.py").unlink()
    cli("tables", "tables_dir=without")
    pd.testing.assert_frame_equal(summary("without/compare"), first)


def test_a_list_in_a_study_file_is_logged_as_it_was_meant(cli):
    study = "scenario: model.py\nmethods: [mean.py]\nscenario.beta: [3, 4]\nscenario.n: [5, 6]\n"
    write_files(FILES | {"study.yaml": study})
    assert computed(cli("experiment=study.yaml", "reps=2")) == 4
    status = cli("status").out
    assert "scenario.beta=[3,4]" in status and "scenario.n=5,6" in status
    assert computed(cli("experiment=tables/compare/experiment.yaml")) == 0


def test_a_measure_can_be_the_target():
    study = run_study(
        scenario=normal, methods=[mean], target_metric="theta_empse", target_se=0.06, batch=10
    )
    errors = study.replications["theta"]
    assert errors.std() / np.sqrt(2 * (len(errors) - 1)) <= 0.06
    assert errors[:-10].std() / np.sqrt(2 * (len(errors) - 11)) > 0.06


def test_a_typed_value_arrives_in_the_type_of_its_default(cli):
    model = """
        import numpy as np, simstudy
        def generate(rng, level=1.0, beta=np.array([1.0, 2.0]), shape=(1,), most=np.inf):
            X = np.full(shape + (2,), level)
            X[0] = 0.25
            truth = {"a": X.sum() + len(range(most)), "b": (beta * 2 + 1).sum()}
            return simstudy.Draw(rng.normal(size=2), truth=truth)
    """
    oracle = "def oracle(X, beta): return {'a': 0, 'b': len(2 * beta)}"
    write_files({"model.py": model, "oracle.py": oracle})
    keys = ["scenario.level=3", "scenario.beta=[3,4]", "scenario.shape=[2]", "scenario.most=10"]
    cli("scenario=model.py", "methods=oracle.py", "reps=1", *keys)
    assert read_runs()[["a_true", "b_true", "b"]].dropna().to_numpy().tolist() == [[16.5, 16, 2]]


def test_a_method_that_gives_up_on_a_draw_with_only_labels_scores_0_there(cli, no_workers):
    def generate(rng):
        return Draw(X=rng.random((5, 4, 2)), row_labels=np.array([0, 0, 1, 1]))

    def right_or_nothing(X):
        if X[0, 0, 0] < 0.5:
            raise FactorNumberError("no peak")
        return {"row_labels": [0, 0, 1, 1]}

    study = run_study(scenario=generate, methods=[right_or_nothing], reps=12, n_jobs=1)
    by_status = study.replications.groupby("status")["row_ari"]
    assert by_status.mean().to_dict() == {"ok": 1, "warned": 0}
    assert by_status.count().sum() == 12
