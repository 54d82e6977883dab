"""An object that is passed in Python is known by all of its state, in any process."""

import json
import os
import re
import threading
from pathlib import Path

import pytest

from simstudy import InputError
from tests.studies import run_python, tiny_study, write_files

# Every one of these gives K, by holding it in another way.
DEFINITIONS = """
import abc, collections, dataclasses, enum, functools, re, types, typing
import numpy as np, pandas as pd
from sklearn.base import BaseEstimator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
import helper, lab.inner

K = <K>
helper.SET_BY_THE_SCRIPT = K
def by_global(): return K
def by_constant(): return <K>
def by_default(k=<K>): return k
def by_keyword(*, k=<K>): return k
def make(k): return lambda: k
by_closure = make(<K>)
by_partial = functools.partial(max, <K>, 0)
def by_attribute(): return by_attribute.k
by_attribute.k = <K>
def by_module(): return helper.SET_BY_THE_SCRIPT
def by_package(): return lab.inner.lab.inner.k()
@functools.lru_cache
def cached(n=3): return cached(n - 1) if n else <K>
def by_cache(): return cached()
pipeline = make_pipeline(FunctionTransformer(lambda x: x * 0 + <K>))
def by_pipeline(): return int(pipeline.fit_transform(np.ones((1, 1))).item())
@dataclasses.dataclass(slots=True, frozen=True)
class Options:
    k: int
    hook: typing.Callable = by_default
options = Options(<K>)
def by_slots(): return options.k
class Kind(enum.Enum):
    ONE = <K>
def by_enum(): return Kind.ONE.value
point = collections.namedtuple("Point", "k")(<K>)
def by_named_tuple(): return point.k
words = {"alpha", "beta", "gamma", "delta", frozenset("abc"), <K>}
def by_set(): return max(w for w in words if w not in {"alpha", "beta"} and type(w) is int)
frame = pd.DataFrame({"name": list("ab"), "k": np.array([<K>, 0])})
def by_frame(): return int(frame.k[0])
array = np.zeros(5000, int); array[2500] = <K>
def by_array(): return int(array.max())
pattern = re.compile("x" * <K>)
def by_pattern(): return len(pattern.pattern)
T = typing.TypeVar("T")
class Base(BaseEstimator, abc.ABC):
    @functools.cached_property
    def k(self: T): return <K>
class Derived(Base):
    def __call__(self): return super().k
by_base_class = Derived()
by_bound_method = Derived().__call__
ring = types.SimpleNamespace(k=<K>); ring.next = ring
def by_cycle(): return ring.next.next.k
CASES = {name: value for name, value in globals().items() if name.startswith("by_")}
"""
PICKLE_ALL = """
import json, pickle
from simstudy.study.plugins.pickling import pickled
packed = {name: pickled(value) for name, value in CASES.items()}
assert all(pickled(CASES[name]).fingerprint == packed[name].fingerprint for name in CASES)
open(f"{K}.pickle", "wb").write(pickle.dumps({name: one.content for name, one in packed.items()}))
print(json.dumps({name: one.fingerprint for name, one in packed.items()}))
"""


def test_any_state_changes_the_fingerprint_and_no_process_or_position_does(cli):
    def fingerprints(k, hash_seed, script="script.py", above=""):
        inner = f"import lab.inner\ndef k(): return {k}\n"
        write_files({"helper.py": "", "lab/__init__.py": "", "lab/inner.py": inner})
        write_files({script: above + (DEFINITIONS + PICKLE_ALL).replace("<K>", str(k))})
        environment = os.environ | {"PYTHONHASHSEED": hash_seed, "PYTHONDONTWRITEBYTECODE": "1"}
        return json.loads(run_python(script, env=environment)[0])

    original = fingerprints(2, "1")
    assert len(original) == len(set(re.findall(r"\bby_\w+", DEFINITIONS))) == 21
    assert fingerprints(2, "2", "moved.py", above="# a comment\n\n") == original
    edited = fingerprints(5, "1")
    assert [name for name in original if edited[name] == original[name]] == []

    for module in ("helper.py", "lab/inner.py", "lab/__init__.py"):  # a worker needs none of them
        Path(module).unlink()
    load = "import pickle; packed = pickle.load(open('5.pickle', 'rb'))\n"
    call = "print({pickle.loads(content)() for content in packed.values()})"
    assert run_python("-c", load + call)[0].strip() == "{5}"


SCRIPT = """
import functools, sys, numpy as np, simstudy

def make(groups):
    return lambda X: (np.arange(18) % groups, None)

def late(X):
    import grouping
    return np.arange(18) % grouping.K, None

class Stripes:
    def __init__(self, offset=0):
        self.offset = offset
    def fit(self, X):
        self.row_labels_ = (np.arange(18) + self.offset) % self.groups

K = int(sys.argv[1])
estimator = Stripes(offset=1)
estimator.groups = K

def by_function(X, labeller):
    return labeller(X)

methods = {
    "closure": make(K),
    "late": late,
    "estimator": estimator,
    "partial": functools.partial(by_function, labeller=make(K)),
}
study = simstudy.run_study(sizes=[[6, 6]], scenario={"T": 40}, reps=2, methods=methods, n_jobs=1)
print(study.computed, *set(study.replications["m_hat"]))
"""


def test_a_scripts_objects_resume_in_a_new_process_until_they_change(cli):
    write_files({"script.py": SCRIPT, "grouping.py": "K = 2"})
    assert run_python("script.py", "2")[0].split() == ["2", "2.0"]
    write_files({"script.py": "# a line has moved\n" + SCRIPT})
    assert run_python("script.py", "2")[0].split() == ["0", "2.0"]
    write_files({"grouping.py": "K = 4"})
    printed, said = run_python("script.py", "4")
    assert printed.split() == ["2", "4.0"]
    stale = "are out of date (stale), and must be computed again"
    assert f"method late {stale}: grouping.py has changed" in said
    assert f"method closure {stale}: its code, or a value that it holds or uses" in said


def test_an_object_that_cannot_be_pickled_is_refused(cli):
    lock = threading.Lock()

    def locking(X):
        return lock

    with pytest.raises(InputError, match="<locking> cannot be sent to the workers.*lock"):
        tiny_study(methods=[locking])
