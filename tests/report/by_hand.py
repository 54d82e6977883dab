"""Results whose values are written out, so that a test knows every figure without a study."""

import pandas as pd

from simstudy import Design
from simstudy.api.presentation import Presentation
from simstudy.dgp.mechanism import FactorMechanism
from simstudy.dgp.users_model import UsersModel
from simstudy.report.comparison.output import Comparison
from simstudy.report.text import as_text
from simstudy.settings import as_typed
from simstudy.study.code.built_in import BuiltIn
from simstudy.study.plan import Experiment, Method, Scorer, Stream
from simstudy.study.plugins.arguments import pack_arguments
from simstudy.study.store.results import INDEX, Results


def results_of(samples, *, problems=(), goals=None, stale=None, reps=None, **keys):
    """Return the results in which `samples[method][metric]` lists replication 0, 1 and so on.

    A method is at l0=1 unless it is given as (method, l0), and its label is its name in capitals.
    `problems` lists (method, l0, rep, status), and `keys` are those of `experiment_of`.
    """
    frames = {}
    for name, by_metric in samples.items():
        frames[name if isinstance(name, tuple) else (name, 1)] = pd.DataFrame(by_metric)
    methods = list(dict.fromkeys(method for method, _ in frames))
    lags = sorted({l0 for _, l0 in frames})
    reps = reps or max(len(frame) for frame in frames.values())
    values = pd.concat(frames, names=INDEX)
    return Results(
        experiment_of(methods, lags, reps, **keys),
        values=values,
        problems=pd.DataFrame(list(problems), columns=[*INDEX, "status"]),
        metric_problems=pd.DataFrame(),
        goals=goals or {},
        valueless=set(),
        missing=0,
        stale=0,
        stale_by_method=stale or {},
        environments=[{"python": "3.12"}],
        repeats_one_draw=False,
        notes=[],
        estimands=tuple(name[:-5] for name in values if name.endswith("_true")),
    )


def experiment_of(
    methods, lags, reps, scenario="I", seed=0, chosen=None, changes=None, own=None, **design
):
    """Return an experiment that cannot be run. By default each chosen key counts as changed.

    `own` has the defaults of a user's model, which then takes the place of the paper's.
    """
    chosen = chosen or {}
    if changes is None:
        changes = {key: as_typed(value) for key, value in chosen.items() if "." in key}
    if own is None:
        mechanism = FactorMechanism.of(Design(**design))
    else:
        given = {key.removeprefix("scenario."): value for key, value in chosen.items()}
        mechanism = UsersModel.of(own, given)
    stream = Stream(mechanism, seed, _code("model"), "model")
    arguments = pack_arguments({"center": True})
    methods = [Method(m, m.upper(), m, _code(m), arguments, True, None) for m in methods]
    scorers = (Scorer("tables", _code("tables"), None),)
    return Experiment(scenario, changes, stream, tuple(methods), tuple(lags), scorers, reps, chosen)


def _code(name):
    return BuiltIn(name=name, version=f"version of {name}", module="", attribute="")


def comparison_of(*all_results, built_in=(), digits=2, **keys):
    return Comparison(all_results, Presentation(digits=digits, **keys).style(built_in))


def lines_of(table):
    """Return a table's header and rows as the terminal shows their cells: a star is bold."""
    rows = [table.header]
    for block in table.blocks:
        rows += block
    return [[as_text(cell).terminal() for cell in row] for row in rows]


def notes_of(table):
    return [as_text(note).plain for note in table.notes]
