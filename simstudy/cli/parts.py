"""A study's scenarios, methods and metrics, from conf/ or from the user's own files."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from simstudy.checks import flag, number, suggest, whole
from simstudy.cli.compose import composed, own_file, refuse_unknown
from simstudy.cli.help import shipped
from simstudy.cli.words import typed
from simstudy.dgp.design import Design
from simstudy.errors import InputError
from simstudy.study import plugins
from simstudy.study.code import Code, built_in
from simstudy.study.plan import Method, Scorer

# What the paper states. Captions report departures from this, even if conf/ has been edited.
_PAPER_SCENARIOS: dict[str, dict[str, Any]] = {"I": {}, "II": {"T": 500, "m": 5, "n": 4}}
_PAPER_PARAMS = {"center": False, "n_init": 10}

_PARAM_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "center": flag,
    "iterate": flag,
    "n_init": whole,
    "max_iter": whole,
    "max_clusters": partial(whole, least=2),
    "max_factors": lambda name, value: value is None or whole(name, value),
    "alpha": partial(number, low=-1, closed=True),
    "tol": partial(number, low=0, closed=True),
}


def load_scenario(spec: str, chosen: dict[str, Any]) -> dict[str, Any]:
    if spec.endswith((".yaml", ".yml")):
        scenario, own = composed("config")["scenario"], own_file(Path(spec))
        refuse_unknown(own, scenario, f" in {spec}")
        if own.get("generator"):
            own["generator"] = str(Path(spec).parent / str(own["generator"]))
        scenario |= own
    elif spec in shipped("scenario"):
        scenario = composed("config", f"scenario='{spec}'")["scenario"]
        refuse_unknown(
            scenario, {*asdict(Design()), "generator"} - {"p1", "q1"}, f" in {spec}.yaml"
        )
    else:
        raise InputError(f"Unknown scenario {spec!r}. {suggest(spec, shipped('scenario'))}")
    scenario |= _under("scenario.", {key: chosen[key] for key in chosen if key.count(".") == 1})
    if not isinstance(scenario["params"], dict):
        raise InputError("Give a generator's settings one by one, as scenario.params.NAME=VALUE.")
    scenario["params"] |= _under("scenario.params.", chosen)
    if scenario["params"] and not scenario["generator"]:
        raise InputError("scenario.params are for your own generator: add scenario.generator=FILE.")
    return scenario


def make_designs(scenario: dict[str, Any], sizes: list[Any], l0: int) -> list[Design]:
    if not sizes or any(not isinstance(size, list) or len(size) != 2 for size in sizes):
        raise InputError(
            f"sizes must hold (p1,q1) pairs, such as [[10,10],[20,20]]; got {typed(sizes)}."
        )
    pairs = sorted({(whole("sizes", p1), whole("sizes", q1)) for p1, q1 in sizes})
    constants = {key: value for key, value in scenario.items() if key != "generator"}
    designs = [Design(**constants, p1=p1, q1=q1) for p1, q1 in pairs]
    if l0 > designs[0].T - 2:
        raise InputError(f"l0={l0} needs scenario.T of at least {l0 + 2}; got {designs[0].T}.")
    return designs


def scenario_changes(name: str, spec: str, design: Design, generator: str | None) -> list[str]:
    """How the design departs from the paper's, or from the scenario's own file."""
    if name in _PAPER_SCENARIOS:
        stated = asdict(Design(**_PAPER_SCENARIOS[name])) | {"generator": None}
    else:
        stated = load_scenario(spec, {})
    actual = asdict(design) | {"generator": generator}
    return [
        f"scenario.{key}={typed(value)}"
        for key, value in actual.items()
        if key not in ("p1", "q1") and typed(value) != typed(stated[key])
    ]


def make_generator(spec: str | None) -> tuple[Code, str]:
    if spec is None:
        return built_in("simstudy.dgp.model.generate"), "paper"
    code = plugins.generator(spec)
    return code, f"{plugins.locate(spec)[0].stem}:{code.attribute}"


def make_scorers(specs: list[str], pipeline: bool) -> tuple[Scorer, ...]:
    # `pipeline` goes first because it times a fit, which the others can then reuse.
    names = ["pipeline", "tables"] if pipeline else ["tables"]
    scorers = [Scorer(name, built_in(f"simstudy.metrics.{name}")) for name in names]
    return (*scorers, *map(plugins.metric, sorted(specs)))


def method_name(spec: str) -> str:
    if spec in shipped("method"):
        return spec
    path, attribute = plugins.locate(spec)
    if not path.is_file() and path.name.removesuffix(".py") == spec:
        raise InputError(
            f"Unknown method {spec!r}, and there is no file {path}. "
            f"{suggest(spec, shipped('method'))}"
        )
    name = attribute or path.stem
    if name in shipped("method"):
        raise InputError(f"The name {name!r} belongs to a built-in method. Rename {spec}.")
    return name


def method_keys(specs: list[str], typed_keys: Iterable[str]) -> list[str]:
    """The valid `method.NAME.KEY`. A plug-in's own are checked later, against its constructor."""
    keys = ["methods"]
    for spec in specs:
        prefix = f"method.{method_name(spec)}."
        if spec in shipped("method"):
            keys += [prefix + key for key in _method_file(spec)["params"]]
        else:
            keys += [key for key in typed_keys if key.startswith(prefix)]
    return keys


def make_methods(specs: list[str], chosen: dict[str, Any]) -> tuple[tuple[Method, ...], list[str]]:
    """The methods in a fixed order, whatever order they were named in, and what was changed."""
    by_name = {method_name(spec): spec for spec in specs}
    if len(by_name) < len(specs):
        raise InputError("Two methods have the same name. Rename one of the files or classes.")
    usual = composed("compare")["methods"]
    methods, changes = [], []
    for name in sorted(by_name, key=lambda name: ([*usual, name].index(name), name)):
        params = _under(f"method.{name}.", chosen)
        stated: dict[str, Any] = {}
        if name in shipped("method"):
            file = _method_file(name)
            stated, params = (
                _PAPER_PARAMS if name == "paper" else file["params"],
                file["params"] | params,
            )
            for key in params.keys() & _PARAM_CHECKS.keys():
                _PARAM_CHECKS[key](f"method.{name}.{key}", params[key])
            methods.append(
                Method(name, file["label"], name, built_in(file["target"]), params, file["uses_l0"])
            )
        else:
            methods.append(plugins.method(name, by_name[name], params))
        changes += [
            f"method.{name}.{key}={typed(value)}"
            for key, value in params.items()
            if (key, value) not in stated.items()
        ]
    return tuple(methods), changes


def _method_file(name: str) -> dict[str, Any]:
    return composed(f"method/{name}")["method"]


def _under(prefix: str, chosen: dict[str, Any]) -> dict[str, Any]:
    return {
        key.removeprefix(prefix): value for key, value in chosen.items() if key.startswith(prefix)
    }
