"""A model that has nothing to do with factors, for tests of the engine alone."""

from dataclasses import dataclass

from simstudy.study.code.reference import Code
from simstudy.study.execution.messages import Record, Result
from simstudy.study.plan import Experiment, Method, Scorer, Stream
from simstudy.study.plugins.arguments import pack_arguments
from simstudy.study.store.pieces import encode_piece


@dataclass(frozen=True, kw_only=True, eq=False)
class Given(Code):
    value: object

    def load(self):
        return self.value


@dataclass(frozen=True)
class NormalSample:
    n: int
    arguments = pack_arguments({})
    size, cost, description = "small", 1, {}
    parameters = identity = property(lambda self: {"n": self.n})
    seed_key = property(lambda self: (self.n,))

    def working_memory(self, tuning):
        return 8 * self.n

    def draw(self, generate, rng):
        return generate(rng, self.n)


def given(value=None, version="1"):
    return Given(name="code", version=version, value=value)


def do_nothing(*arguments):
    pass


def method(name, code=None, is_tuned=False, **arguments):
    code = code or given()
    return Method(name, name.title(), name, code, pack_arguments(arguments), is_tuned, do_nothing)


def scorer(name, code=None, **traits):
    return Scorer(name, code or given(), do_nothing, **traits)


def experiment(methods, scorers, reps=3, tunings=(1,), generator=None, n=9):
    stream = Stream(NormalSample(n), 0, generator or given(), "normal")
    return Experiment("normal", {}, stream, tuple(methods), tunings, tuple(scorers), reps)


def store(lookup, evaluation, outcomes, files=(), environment=None, checksums=None):
    """Store {rep: scores, or (status, message, scores)} as if a worker had computed them."""
    results = []
    for rep, outcome in outcomes.items():
        outcome = ("ok", "", outcome) if isinstance(outcome, dict) else outcome
        record = Record(evaluation.key, *outcome)
        results.append(Result(rep, [record], environment or {}, (checksums or {}).get(rep)))
    records = lookup.records_of([evaluation], files)
    content = encode_piece(results, {evaluation.key: evaluation}, records)
    lookup.store.add_piece(evaluation.stream.key, content)
