"""In a study file, NO and 2020.10 stay text where text is meant, or else something is said."""

import pytest

from simstudy import InputError
from simstudy.api.planning.experiments import expand
from simstudy.cli.verbs import make_command
from tests.studies import write_files


def config_of(text, **typed):
    write_files({"study.yaml": text})
    return make_command(None, {"experiment": "study.yaml"} | typed).config


def test_the_keys_of_a_fit_that_take_labels_get_them_as_written(cli):
    config = config_of("""
        verb: fit
        data: 2020.10
        start: 2020.10
        sheet: 010
        where: {country: [FR, NO, on], 2020.10: 12:30}
        exclude.row: NO
        missing: [-99.90, 1e3]
        log: [NO, NO2]
        diff: {NO: 2}
        standardize: yes
        bootstrap: 1_000
    """)
    assert (config.data, config.start, config.sheet) == ("2020.10", "2020.10", "010")
    assert config.where == {"country": ["FR", "NO", "on"], "2020.10": ["12:30"]}
    assert (config.exclude, config.missing) == ({"row": ["NO"]}, ["-99.90", "1e3"])
    assert (config.log, config.diff) == ({"NO": True, "NO2": True}, {"*": 0, "NO": 2})
    assert (config.standardize, config.bootstrap) == (True, 1000)


def test_a_studys_names_and_labels_stay_text_and_its_numbers_numbers(cli):
    config = config_of("""
        methods: [pe, off]
        variants: {off: {method: pe, center: no, label: 1.10}}
        labels: {pe: NO}
        reference: off
        scenario: {noise_variance: 1.50, shuffle: off}
    """)
    [experiment, *_] = expand(config)
    assert {method.name: method.label for method in experiment.methods} == {
        "pe": "NO",
        "off": "1.10",
    }
    assert experiment.methods[1].arguments.load()["center"] is False
    assert experiment.changes == {"scenario.noise_variance": "1.5", "scenario.shuffle": "false"}


@pytest.mark.parametrize(
    ("parameter", "written", "outcome"),
    [
        ("k: list[str] = []", "[FR, NO]", "refused"),
        ("k: 'str | None' = None", "2020.10", "refused"),
        ("k='DE'", "NO", "warned"),
        ("k=None", "{NO: 1}", "warned"),
        ("k=None", "007", "warned"),
        ("**k", "12:30", "warned"),
        ("k: str = ''", "'2020.10'", "accepted"),
        ("k=True", "no", "accepted"),
        ("k: list[float] = []", "[1.10]", "accepted"),
        ("k=None", "[0.10, 2.0, 1e-3, true, 10]", "accepted"),
    ],
)
def test_an_argument_that_may_be_a_label_is_not_changed_in_silence(
    cli, said, parameter, written, outcome
):
    write_files({"mine.py": f"def fit(X, {parameter}): pass"})
    config = config_of(f"methods: mine.py\nmethod.mine.k: {written}")
    if outcome == "refused":
        with pytest.raises(InputError, match="method.mine.k, .* takes text. Write '"):
            expand(config)
    else:
        expand(config)
        assert ("put quotes round it" in said()) == (outcome == "warned")


def test_the_same_goes_for_typed_values_and_for_scenario_and_method_files(cli, said):
    write_files(
        {
            "mine.py": "def fit(X, k=None, j=None): pass",
            "model.py": "def generate(design, rng): pass",
            "own.yaml": "generator: model.py\nparams: {country: NO}",
            "conf/method/filed.yaml": "target: mine.py\nlabel: 2.10\nparams: {k: ON}",
        }
    )
    typed = {"method.filed.j": "[2020.10,'2021.10']", "scenario.params.code": "1_0"}
    config = config_of("methods: filed\nscenario: own.yaml", config_dir="conf", **typed)
    assert expand(config)[0].methods[0].label == "2.10"
    readings = sorted(line.partition(", ")[2].partition(". If")[0] for line in said().splitlines())
    assert readings == [
        "1_0 is read as 10",
        "2020.10 is read as 2020.1",
        "NO is read as false",
        "ON is read as true",
    ]
