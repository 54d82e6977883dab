"""Decides which stored rows the present code would give again, and says why the others are stale.

A row is current if all of these are as they were when it was computed:

1. simstudy's own code for it, by its revision numbers;
2. the text of each plug-in's file, or the whole state of an object that was passed in Python;
3. the arguments of the method and of the generator;
4. every file of the user's that those plug-ins were seen to read, and the content of real data.

`tables` and `status` only report what is stored. For them, a file that is missing counts as having
the content that it had when results were last stored.

Among the columns of the stored rows, `cell` is the key of the evaluation, `code` is a hash of all
four things above, and `piece` names the file that holds the row.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.study.digests import digest
from simstudy.study.plan import Evaluation
from simstudy.study.plugins.observation import FileSeen
from simstudy.study.plugins.plug_in import PlugIn
from simstudy.study.plugins.python_code import PythonObject
from simstudy.study.plugins.users_files import ABSENT, fingerprint_of, path_named
from simstudy.study.store.folder import SUPERSEDED, Store, Stored, are_among, once_each
from simstudy.study.store.older_releases import (
    OlderReleases,
    is_from_older_release,
    needs_computing_again,
)
from simstudy.study.store.pieces import Header, PlugInRecord


class Current(NamedTuple):
    """The rows that may be used, and what the user should know about them and about the others."""

    rows: pd.DataFrame  # one for each evaluation and replication
    notes: list[str]


class _Verdict(NamedTuple):
    """Whether some stored rows may be used, and what to tell the user about them."""

    is_current: bool
    notes: Sequence[str] = ()


class Lookup:
    """Looks results up in a store. It hashes each file once, so make a new one for each study."""

    def __init__(self, store: Store, only_reporting: bool = False) -> None:
        self.store, self._only_reporting = store, only_reporting
        self._fingerprints: dict[Path, str] = {}
        self._older = OlderReleases(store)

    # Judging what is stored

    def current(self, evaluations: Sequence[Evaluation], stored: Stored) -> Current:
        """Return the current rows of these evaluations, all of which are on the stored stream."""
        by_key = {evaluation.key: evaluation for evaluation in evaluations}
        rows = self._older.without_replaced(stored, evaluations)
        rows = rows[rows["cell"].isin(list(by_key))].sort_values("piece")
        verdicts = {}
        for (key, code), alike in rows.groupby(["cell", "code"]):
            header = stored.headers[alike["piece"].iloc[0]]
            verdicts[key, code] = self._judge(by_key[key], alike, header, evaluations)

        accepted = [version for version, verdict in verdicts.items() if verdict.is_current]
        kept = once_each(rows[are_among(rows, ["cell", "code"], accepted)], ["cell", "rep"])
        # Of stale rows, only the latest that nothing has replaced need a word.
        is_replaced = are_among(rows, ["cell", "rep"], zip(kept["cell"], kept["rep"], strict=True))
        latest_stale = rows[~is_replaced].drop_duplicates("cell", keep="last")
        notes: list[str] = []
        for noted in (kept.drop_duplicates(["cell", "code"]), latest_stale):
            for key, code in zip(noted["cell"], noted["code"], strict=True):
                notes += verdicts[key, code].notes
        return Current(self._older.with_statuses_corrected(kept), sorted(set(notes)))

    def _judge(
        self,
        evaluation: Evaluation,
        rows: pd.DataFrame,
        header: Header,
        study: Sequence[Evaluation],
    ) -> _Verdict:
        """Judge rows of one evaluation that have one `code`."""
        code, config = rows["code"].iloc[0], header["cells"][evaluation.key]
        method = f"method {evaluation.method.name}"
        if SUPERSEDED in code:
            return _stale(method, "recompute, or a check that they failed, has set them aside")
        if is_from_older_release(header) and needs_computing_again(evaluation):
            return _Verdict(*self._older.judge(evaluation, rows, study, self._only_reporting))

        stream = evaluation.stream
        if config.get("content") != stream.mechanism.description.get("content"):
            return _stale(f"panel {stream.generator_name!r}", "its values or groups have changed")

        # Without a plug-in, a row's code is the version of the built-in code alone.
        is_as_stored = config.get("built_in", code) == evaluation.built_in_version
        if not (is_as_stored or self._older.is_older_name_of_code(evaluation, code, header)):
            return _stale(method, "simstudy's own code for them has changed")
        if not evaluation.plug_ins:
            return _Verdict(True)

        verdicts = []
        for role, plug_in in evaluation.plug_ins.items():
            verdicts.append(self._judge_plug_in(role, plug_in, header["plug_ins"][role]))
        if config["arguments"] != self._arguments_version(evaluation):
            reason = "an argument has changed its type or order, as from a list to a tuple"
            verdicts.append(_stale(method, reason))
        stale = [verdict for verdict in verdicts if not verdict.is_current]
        return _Verdict(
            not stale, [note for verdict in stale or verdicts for note in verdict.notes]
        )

    def _judge_plug_in(self, role: str, plug_in: PlugIn, record: PlugInRecord) -> _Verdict:
        """Compare one plug-in, and the files that it read, with the record of them."""
        gone = [] if plug_in.version else [plug_in.title]  # a missing plug-in has no version
        if record["version"] != (plug_in.version or self._stored_last[role]["version"]):
            if isinstance(plug_in, PythonObject):
                return _stale(role, "its code, or a value that it holds or uses, has changed")
            return _stale(role, f"{plug_in.title} has changed")
        if record["simstudy"] not in (None, digest(plug_in.simstudy_changes)):
            return _stale(role, "it uses simstudy, whose estimators or metrics have changed")

        changes = []
        for name, stored_fingerprint in record["files"].items():
            fingerprint = self._fingerprint(plug_in, name)
            has_gone = fingerprint == ABSENT and stored_fingerprint != ABSENT
            if self._only_reporting and has_gone:
                fingerprint = self._stored_last[role]["files"][name]
                is_main_file = path_named(name, plug_in.folder) == plug_in.file
                gone += [] if is_main_file else [_as_shown(name, plug_in)]
            if fingerprint != stored_fingerprint:
                what = "is gone" if fingerprint == ABSENT else "has changed"
                changes.append(f"{_as_shown(name, plug_in)} {what}")
        if changes:
            return _stale(role, first_few(changes))
        if gone:
            note = (
                f"{first_few(gone)} cannot be found, so the latest stored results of the {role} "
                "are reported, without a check that they are up to date."
            )
            return _Verdict(True, [note])
        return _Verdict(True)

    def _arguments_version(self, evaluation: Evaluation) -> str:
        """Return the version of the arguments. A logged command has only their description."""
        if self._only_reporting:
            return self._arguments_stored_last[evaluation.key]
        return evaluation.arguments_version

    @cached_property
    def _headers(self) -> list[Header]:
        return [header for _, header in self.store.all_headers()]

    @cached_property
    def _stored_last(self) -> dict[str, PlugInRecord]:
        """Return each plug-in's latest version, and the latest fingerprint of each of its files."""
        latest: dict[str, PlugInRecord] = {}
        for header in self._headers:
            for role, record in header.get("plug_ins", {}).items():
                earlier_files = latest[role]["files"] if role in latest else {}
                latest[role] = record | {"files": earlier_files | record["files"]}
        return latest

    @cached_property
    def _arguments_stored_last(self) -> dict[str, str]:
        latest = {}
        for header in self._headers:
            for key, config in header["cells"].items():
                if "arguments" in config:
                    latest[key] = config["arguments"]
        return latest

    # Recording what is computed

    def check_files(self, evaluations: Iterable[Evaluation], files: Iterable[FileSeen]) -> None:
        """Refuse a result for which a worker read another version of a file than this study's."""
        by_scope: dict[str, PlugIn] = {}
        for evaluation in evaluations:
            by_scope |= {plug_in.scope: plug_in for plug_in in evaluation.plug_ins.values()}
        for file in files:
            plug_in = by_scope.get(file.scope)
            if plug_in and self._fingerprint(plug_in, file.name) not in (ABSENT, file.fingerprint):
                raise InputError(
                    f"{_as_shown(file.name, plug_in)}, which {plug_in.title} reads, has changed "
                    "during the study, or a worker has another copy of it. The study has stopped, "
                    "so as not to mix two versions. Run it again once the file is final."
                )

    def records_of(
        self, evaluations: Iterable[Evaluation], files: Iterable[FileSeen]
    ) -> dict[str, PlugInRecord]:
        """Return the record of each plug-in of these evaluations, given the files seen with them.

        A file that this machine lacks is left out, since it could never be compared. It is a
        remote worker's own, or a temporary one.
        """
        plug_ins: dict[str, PlugIn] = {}
        arguments = set()
        for evaluation in evaluations:
            plug_ins |= evaluation.plug_ins
            arguments.add(evaluation.method.arguments.pickled.content)
            arguments.add(evaluation.stream.mechanism.arguments.pickled.content)
        records = {}
        for role, plug_in in plug_ins.items():
            read = {}
            for file in sorted(file for file in files if file.scope == plug_in.scope):
                if file.fingerprint == self._fingerprint(plug_in, file.name):
                    read[file.name] = file.fingerprint
            uses_simstudy = _mentions_simstudy(plug_in, read, arguments)
            records[role] = {
                "version": plug_in.version,
                "files": read,
                "simstudy": digest(plug_in.simstudy_changes) if uses_simstudy else None,
            }
        return records

    def _fingerprint(self, plug_in: PlugIn, name: str) -> str:
        """Return a file's fingerprint as it was sent, or else as it was when first found."""
        path = path_named(name, plug_in.folder)
        if path in plug_in.sent_fingerprints:
            return plug_in.sent_fingerprints[path]
        if self._fingerprints.get(path, ABSENT) == ABSENT:
            self._fingerprints[path] = fingerprint_of(path)
        return self._fingerprints[path]


def _stale(role: str, reason: str) -> _Verdict:
    note = f"The stored results of the {role} are out of date (stale), and must be computed again"
    return _Verdict(False, [f"{note}: {reason}."])


def _as_shown(name: str, plug_in: PlugIn) -> str:
    """Return a stored name as the user would type it here, or as words if it is a listing."""
    path = path_named(name, plug_in.folder)
    shown = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
    return f"the list of files {shown}" if path.name.startswith("*") else str(shown)


def _mentions_simstudy(plug_in: PlugIn, files: Iterable[str], arguments: Iterable[bytes]) -> bool:
    """Return whether a plug-in may call simstudy, which it cannot do without naming it."""
    texts = [*plug_in.texts(), *arguments]
    for name in files:
        path = path_named(name, plug_in.folder)
        if path.suffix == ".py" and path.is_file():
            texts.append(path.read_bytes())
    return any(b"simstudy" in text for text in texts)
