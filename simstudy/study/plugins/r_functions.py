"""Presents a function in an R file as a Python function: a method, a generator or a metric."""

import ast
import inspect
import warnings
from typing import Any, ClassVar

import numpy as np

from simstudy.study.plugins.from_r import with_single_values
from simstudy.study.plugins.plug_in import SentFile
from simstudy.study.plugins.r_process import RProcess
from simstudy.study.plugins.to_r import InR, serialized, to_r

_LARGEST_INTEGER = 2**31 - 1  # in R


class TimedOutputs(dict[str, Any]):
    """What a function in another process returned, and the seconds that it took there.

    The time of the call from Python would include the passing of the data.
    """

    seconds: float


class DrawnInR(dict[str, Any]):
    """The list that a generator in R returned. `originals` has its members as R made them."""

    originals: dict[str, InR]
    r_class: str  # of what it returned. If that is no named list, this dict is empty.


class RFunction:
    """A function of an R file, in a process of its own. Without a `name`, serve.R finds it."""

    USUAL_NAME: ClassVar[str]

    def __init__(self, files: tuple[SentFile, ...], name: str = "") -> None:
        self.process = RProcess(files, name, self.USUAL_NAME)
        with warnings.catch_warnings(action="ignore"):  # such as a library's, at its loading
            self._description = self.process.start()
            self.__signature__ = inspect.Signature(self._parameters())
        self.r_version = str(self._description["version"][0])
        self.name_in_r = str(self._description["name"][0])
        has_usual_name = self.name_in_r == self.USUAL_NAME
        self.__name__ = files[0].path.stem if has_usual_name else self.name_in_r

    def _parameters(self) -> list[inspect.Parameter]:
        """Return its arguments. Its `...` counts only if the function reads it."""
        parameters: list[inspect.Parameter] = []
        names = self._description["arguments"].tolist()
        for name, default in zip(names, self._description["defaults"].tolist(), strict=True):
            if name != "...":
                parameters.append(_RArgument(name, _default_from_r(default)))
        if "..." in names and self._description["reads_dots"][0]:
            parameters.append(inspect.Parameter("dots", inspect.Parameter.VAR_KEYWORD))
        return parameters

    def _with_leading(self, parameters: list[inspect.Parameter], *names: str) -> list[Any]:
        """Return the arguments, of which the first few are given by position."""
        in_r = self._description["arguments"].tolist()
        before_dots = in_r[: in_r.index("...")] if "..." in in_r else in_r
        leading = names if "..." in in_r else names[: len(in_r)]
        by_position = [inspect.Parameter(name, _BY_POSITION) for name in leading]
        return [*by_position, *parameters[min(len(names), len(before_dots)) :]]


class RMethod(RFunction):
    """Takes what `fit` takes, and returns its named list as a dict."""

    USUAL_NAME: ClassVar = "fit"

    def __call__(self, X: Any, /, **arguments: Any) -> TimedOutputs:
        if isinstance(arguments.get("random_state"), int):
            arguments["random_state"] %= _LARGEST_INTEGER
        data = to_r(X, nan_is_missing=True)
        values, seconds = self.process.ask("run_fit", _seed(), arguments, data)
        outputs = TimedOutputs({name: _with_integers(value) for name, value in values.items()})
        outputs.seconds = seconds
        return outputs

    def _parameters(self) -> list[inspect.Parameter]:
        return self._with_leading(super()._parameters(), "X")


class RGenerator(RFunction):
    """Takes `rng`, which gives R its seed, and the arguments of `generate`."""

    USUAL_NAME: ClassVar = "generate"

    def __call__(self, rng: np.random.Generator, /, **arguments: Any) -> DrawnInR:
        seed = int(rng.integers(_LARGEST_INTEGER))
        reply, _ = self.process.ask("run_generate", seed, arguments)
        drawn = DrawnInR(reply["values"])
        drawn.originals = {name: serialized(raw) for name, raw in reply["serialized"].items()}
        drawn.r_class = str(reply["class"][0])
        return drawn

    def default_values(self, arguments: dict[str, Any]) -> dict[str, Any]:
        """Return the defaults as they are beside these arguments, but for any that is random."""
        values, _ = self.process.ask("default_values", arguments)
        return {name: _plain(value) for name, value in with_single_values(values).items()}

    def _parameters(self) -> list[inspect.Parameter]:
        """Return its arguments. A default that depends on another of them stays as its text."""
        values, dependent = self.default_values({}), self._description["dependent"].tolist()
        parameters = [inspect.Parameter("rng", _BY_POSITION)]
        for parameter in super()._parameters():
            name = parameter.name
            if name in values and name not in dependent:
                parameter = _RArgument(name, values[name])
            if name != "rng":
                parameters.append(parameter)
        return parameters


class RMetric(RFunction):
    """Takes a model's outputs and a draw, and returns a number, a dict of numbers, or None."""

    USUAL_NAME: ClassVar = "metric"

    @property
    def goal(self) -> Any:
        return with_single_values(self._description["goal"])

    def __call__(self, model: Any, draw: Any, /, **arguments: Any) -> Any:
        values, _ = self.process.ask("run_metric", _seed(), arguments, model, draw)
        return values

    def _parameters(self) -> list[inspect.Parameter]:
        return self._with_leading(super()._parameters(), "model", "draw")


_BY_POSITION = inspect.Parameter.POSITIONAL_ONLY


class _RArgument(inspect.Parameter):
    """An argument whose name Python may not allow, such as max.iter or lambda."""

    def __init__(self, name: str, default: Any) -> None:
        super().__init__("argument", self.KEYWORD_ONLY, default=default)
        self._name_in_r = name

    @property
    def name(self) -> str:
        return self._name_in_r


def _seed() -> int:
    """Return a seed from NumPy's global generator, which the worker has seeded for this call."""
    return int(np.random.randint(_LARGEST_INTEGER))


def _with_integers(value: Any) -> Any:
    """Return a vector of whole numbers, such as labels, as integers. R sends all as doubles."""
    is_vector = isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.ndim == 1
    if is_vector and np.all(np.abs(value) < 2**53) and not (value % 1).any():
        return value.astype(int)
    return value


def _plain(value: Any) -> Any:
    """Return a whole number as an int, since R's 50 is a double."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _default_from_r(text: str) -> Any:
    """Return the value of a default if it is a plain one, and otherwise its text in R."""
    constants = {"": inspect.Parameter.empty, "NULL": None, "TRUE": True, "FALSE": False}
    if text in constants:
        return constants[text]
    try:
        return ast.literal_eval(text.removesuffix("L"))
    except (ValueError, SyntaxError):
        return text
