"""The rule for what is reused, one clause at a time."""

from pathlib import Path

import pytest

from simstudy import InputError
from simstudy.study.digests import digest_of_bytes
from simstudy.study.plugins.observation import FileSeen
from simstudy.study.plugins.plug_in import PlugIn, SentFile
from simstudy.study.store.folder import Store
from simstudy.study.store.lookup import Lookup
from tests.studies import write_files
from tests.study import toy

pytestmark = pytest.mark.usefixtures("cli")
STALE = (
    "The stored results of the method mine are out of date (stale), and must be computed again: "
)


def plug_in(version="v1", **traits):
    file = Path("project/mine.py").absolute()
    return PlugIn(
        name="fit", version=version, title="mine.py", folder=file.parent, file=file, **traits
    )


def evaluation(code=None, scorer=None, generator=None, n=9, **arguments):
    methods, scorers = (
        [toy.method("mine", code or plug_in(), **arguments)],
        [toy.scorer("s", scorer)],
    )
    return toy.experiment(methods, scorers, generator=generator, n=n).evaluations()[0]


def seen(code, name, text):
    return FileSeen(code.scope, name, "absent" if text is None else digest_of_bytes(text.encode()))


def store(evaluation, value, reps=(0,), files=None):
    """Store a value, as computed by a method that read these files, and which now hold this."""
    files = files or {}
    write_files({f"project/{name}": text for name, text in files.items() if text is not None})
    read = [seen(evaluation.method.code, name, text) for name, text in files.items()]
    toy.store(Lookup(Store("runs")), evaluation, {rep: {"x": value} for rep in reps}, read)


def current(evaluation, only_reporting=False):
    lookup = Lookup(Store("runs"), only_reporting)
    rows, notes = lookup.current([evaluation], lookup.store.read(evaluation.stream.key))
    return rows["x"].tolist(), notes


@pytest.mark.parametrize(
    ("changed", "reason"),
    [
        ({"code": "v2"}, "mine.py has changed."),
        ({"scorer": "2"}, "simstudy's own code for them has changed."),
        ({"generator": "2"}, "simstudy's own code for them has changed."),
        ({"k": [1]}, "an argument has changed its type or order, as from a list to a tuple."),
    ],
)
def test_another_version_of_any_part_is_stale(changed, reason):
    store(evaluation(k=(1,)), 7)
    makers = {"code": plug_in, "k": list}
    parts = {key: makers.get(key, lambda v: toy.given(version=v))(v) for key, v in changed.items()}
    assert current(evaluation(k=(1,))) == ([7], [])
    assert current(evaluation(**{"k": (1,)} | parts)) == ([], [STALE + reason])


def test_a_built_in_method_goes_by_its_version():
    store(evaluation(toy.given()), 7)
    assert current(evaluation(toy.given())) == ([7], [])
    stale = [STALE + "simstudy's own code for them has changed."]
    assert current(evaluation(toy.given(version="2"))) == ([], stale)


def test_a_name_may_pass_from_a_built_in_method_to_a_plug_in_and_back():
    built_in, users = evaluation(toy.given()), evaluation()
    store(built_in, 1)
    assert current(users)[0] == []
    store(users, 2)
    assert (current(built_in), current(users)) == (([1], []), ([2], []))


def test_each_version_of_a_file_has_its_own_results_and_only_the_latest_needs_a_word():
    store(evaluation(), 1, reps=(0, 1), files={"a": "first", "b": "same"})
    store(evaluation(), 2, reps=(0,), files={"a": "second", "b": "same"})
    assert current(evaluation()) == ([2], [STALE + f"{Path('project/a')} has changed."])
    write_files({"project/a": "first"})
    assert current(evaluation()) == ([1, 1], [])
    store(evaluation(), 3, reps=(0, 1), files={"a": "third", "c": "", "d": None})
    write_files({"project/a": "fourth", "project/d": ""})
    Path("project/c").unlink()
    changes = f"{Path('project/a')} has changed, {Path('project/c')} is gone, {Path('project/d')}"
    assert current(evaluation()) == ([], [f"{STALE}{changes} has changed."])


def test_reporting_takes_what_is_gone_as_it_was_stored_last_on_any_design():
    store(evaluation(), 1, files={"a": "first", "never": None})
    store(evaluation(n=5), 1, files={"a": "first"})
    store(evaluation(), 2, files={"a": "second", "mine.py": "text"})
    store(evaluation(), 2, reps=(1,))
    for name in ("a", "mine.py"):
        Path("project", name).unlink()
    as_last = (
        "cannot be found, so the latest stored results of the method mine are reported, without a "
        "check that they are up to date."
    )
    assert current(evaluation(), True) == ([2, 2], [f"{Path('project/a')} {as_last}"])
    assert current(evaluation(n=5), True)[0] == [] and current(evaluation())[0] == [2]

    store(evaluation(plug_in("v2")), 3)
    assert current(evaluation(plug_in("")), True)[0] == [3]
    assert f"mine.py {as_last}" in current(evaluation(plug_in("")), True)[1]


def test_reporting_takes_the_arguments_as_they_were_stored_last():
    store(evaluation(k=[1]), 1)
    store(evaluation(k=(1,)), 2)
    assert current(evaluation(k=[1]))[0] == [1] and current(evaluation(k=[1]), True)[0] == [2]


@pytest.mark.parametrize("where", ["nowhere", "sent", "read", "argument"])
def test_a_change_in_simstudy_matters_to_a_plug_in_that_names_it(where):
    def text(here):
        return "import simstudy" if here == where else "import numpy"

    def with_changes(*changes):
        sent = (SentFile("mine", Path("mine.py").absolute(), text("sent").encode()),)
        return evaluation(plug_in(sent=sent, simstudy_changes=changes), k=text("argument"))

    store(with_changes(), 7, files={"helper.py": text("read"), "notes.txt": "simstudy"})
    assert current(with_changes()) == ([7], [])
    stale = [], [STALE + "it uses simstudy, whose estimators or metrics have changed."]
    assert current(with_changes(("paper", 2))) == (([7], []) if where == "nowhere" else stale)


def test_superseding_takes_only_the_selected_rows_that_are_there_so_far():
    mine, other_scorer = evaluation(), evaluation(scorer=plug_in("metric"))
    store(mine, 1)
    Store("runs").supersede([{"method": "another"}, {"method": "mine", "scorer": "another"}])
    assert current(mine)[0] == [1] and not Path("runs/superseded").exists()
    Store("runs").supersede([{"method": "mine"}])
    assert current(mine) == (
        [],
        [STALE + "recompute, or a check that they failed, has set them aside."],
    )
    store(mine, 2)
    store(other_scorer, 3)
    assert current(mine) == ([2], []) and current(other_scorer)[0] == [3]


def test_a_workers_files_are_compared_with_the_studys_first_sight_of_them():
    path = Path("project/helper.py").absolute()
    code = plug_in(sent=(SentFile("helper", path, b"as sent"),))
    write_files({"project/helper.py": "edited since", "project/data": "first"})
    lookup, mine = Lookup(Store("runs")), evaluation(code)
    read = [seen(code, "helper.py", "as sent"), seen(code, "data", "first")]
    not_ours = [seen(code, "only on the worker", "x"), FileSeen("another plug-in", "data", "x")]
    lookup.check_files([mine], read + not_ours)
    record = lookup.records_of([mine], read + not_ours)["method mine"]
    assert record["files"] == {file.name: file.fingerprint for file in read}

    write_files({"project/data": "second"})
    lookup.check_files([mine], read)
    with pytest.raises(InputError, match="data, which mine.py reads, has changed during"):
        lookup.check_files([mine], [seen(code, "data", "second")])


def test_a_file_that_appears_during_a_run_is_recorded():
    code = plug_in()
    lookup, mine = Lookup(Store("runs")), evaluation(code)
    lookup.check_files([mine], [seen(code, "settings", None)])
    write_files({"project/settings": "new"})
    read = seen(code, "settings", "new")
    record = lookup.records_of([mine], [read])["method mine"]
    assert record["files"] == {"settings": read.fingerprint}


def test_a_piece_records_the_plug_ins_of_all_its_evaluations():
    evaluations = [evaluation(scorer=plug_in("of the metric")), evaluation()]
    records = Lookup(Store("runs")).records_of(evaluations, [])
    versions = {role: record["version"] for role, record in records.items()}
    assert versions == {"method mine": "v1", "metric s": "of the metric"}


def test_a_plug_in_that_is_gone_is_current_for_reporting():
    store(evaluation(), 1)
    rows, [note] = current(evaluation(plug_in("")), only_reporting=True)
    assert rows == [1] and note.startswith("mine.py cannot be found")


def test_reporting_does_not_excuse_a_file_that_has_changed():
    store(evaluation(), 1, files={"a": "first"})
    write_files({"project/a": "second"})
    stale = [STALE + f"{Path('project/a')} has changed."]
    assert current(evaluation(), only_reporting=True) == ([], stale)
