"""Holds all that is known about the results of earlier releases, so that their stores still serve.

Versions 0.1.0 and 0.2.0 wrote the same files as this one, but made a row's `code` in other ways:

- 0.1.0 hashed the source of built-in code. Those hashes stand for revision 1, and stay current.
- Neither recorded which files a plug-in read. They hashed the files that its import statements
  led to, which misses some. So a run computes such results again, while `tables` and `status`
  report them, with a note, for as long as that old hash comes out the same.

In both, all built-in code was at revision 1. The results of code that has been revised since are
treated like those of a plug-in: a run computes them again, and until then they are reported.
"""

import ast
import hashlib
import re
import sys
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from simstudy.study.code.built_in import BuiltIn
from simstudy.study.code.edits import imported_by
from simstudy.study.code.reference import Code
from simstudy.study.digests import digest
from simstudy.study.plan import Evaluation
from simstudy.study.plugins.plug_in import PlugIn
from simstudy.study.plugins.r_code import files_named_in_source_calls
from simstudy.study.store.folder import Store, Stored
from simstudy.study.store.pieces import Header

# The hashes of 0.1.0's modules, under their names of today. The metrics had one hash under
# Python 3.11 and another under later Pythons, so each row's code has two possible values.
_METRICS = "simstudy.scoring.metrics"
_METRICS_OF_0_1_0 = ("60febba6e02b435a", "2c96a0c25cb96bdf")
_SEEDS_OF_0_1_0 = "9bc25e936dc3f1e9"
_MODULES_OF_0_1_0 = {
    "simstudy.dgp.model": "16a1617d8e6c9b83",
    "simstudy.estimators.autocovariance": "10831758c563e779",
    "simstudy.estimators.base": "eefe5689ab6da706",
    "simstudy.estimators.baselines": "ac9969a8f525c2fb",
    "simstudy.estimators.block_split": "8a6fa079205888db",
    "simstudy.estimators.factor_spaces": "9f51c18878fe07e8",
    "simstudy.estimators.inputs": "6432e19dc8ed5377",
    "simstudy.estimators.kmeans": "93bee5029d3a7c13",
    "simstudy.estimators.linalg": "0757c8e826382615",
    "simstudy.estimators.naive": "c42572f91ce60dd5",
    "simstudy.estimators.paper": "ebc52f5925facb85",
    "simstudy.estimators.refined": "99403725016a0cab",
}
# In 0.1.0, loadings with the wrong number of columns could make these distances too small. That
# number was not stored, so no plug-in's distances of that release can be trusted.
_FLATTERED_IN_0_1_0 = ["dist_R", "dist_C", "dist_Gamma", "dist_Lambda"]
# Both releases counted a method as failed if it gave neither loadings nor labels, even where a
# user's metric could score it.
_NO_REAL_FAILURE = r"InputError: After fit, .* has nothing to score"


def is_from_older_release(header: Header) -> bool:
    """Return whether an earlier release wrote a piece. None of them recorded the plug-ins."""
    return "plug_ins" not in header


def needs_computing_again(evaluation: Evaluation) -> bool:
    """Return whether an earlier release's rows of an evaluation may only be reported."""
    return bool(evaluation.plug_ins or _revised_parts(evaluation))


def _revised_parts(evaluation: Evaluation) -> list[str]:
    """Return the roles of the built-in parts that are past their first revision."""
    revised = []
    for role, code in evaluation.parts.items():
        if isinstance(code, BuiltIn) and _at_first_revision(code) != code.version:
            revised.append(role)
    return revised


def _at_first_revision(code: BuiltIn) -> str:
    """Return the version that built-in code had in the earlier releases, with any user's edit."""
    return re.sub(r"^revision \d+", "revision 1", code.version)


def _users_edits(plug_in: PlugIn) -> list[str]:
    """Return the hash of a user's edits to simstudy, if any, without the raised revisions."""
    return [change for change in plug_in.simstudy_changes if isinstance(change, str)]


class _Scan(NamedTuple):
    """What the earlier releases took a Python file to depend on."""

    hashes: dict[str, str]  # by module, with "" for the file itself
    imports_simstudy: bool


class OlderReleases:
    """Recognises the rows of earlier releases in one store."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._scans: dict[Path, _Scan] = {}

    def is_older_name_of_code(self, evaluation: Evaluation, code: str, header: Header) -> bool:
        """Return whether a stored `code` is what an earlier release called today's code."""
        return is_from_older_release(header) and code in self._codes_of_0_1_0(evaluation)

    def _codes_of_0_1_0(self, evaluation: Evaluation) -> list[str]:
        """Return the codes under which 0.1.0 stored an evaluation, if its figures still hold."""
        if evaluation.harness_version != [1, None]:  # the first revision, with no edit
            return []
        codes = []
        for metrics_hash in _METRICS_OF_0_1_0:
            parts = evaluation.parts.values()
            versions = [(self._hash_in_0_1_0(code, metrics_hash), code.name) for code in parts]
            if all(version for version, _ in versions):
                codes.append(digest(versions, (metrics_hash, _SEEDS_OF_0_1_0)))
        return codes

    def judge(
        self,
        evaluation: Evaluation,
        rows: pd.DataFrame,
        study: Sequence[Evaluation],
        only_reporting: bool,
    ) -> tuple[bool, list[str]]:
        """Return whether to use an earlier release's rows, and a note for the user.

        The evaluation is one that `needs_computing_again`.
        """
        if not evaluation.plug_ins:
            return self._judge_revised(evaluation, rows["code"].iloc[0], only_reporting)

        roles = " and the ".join(evaluation.plug_ins)
        unrecorded = (
            f"An earlier release stored the results of the {roles}, and did not record which "
            "files were read."
        )
        if not only_reporting:
            return False, [f"{unrecorded} They are computed again."]

        code, plug_ins = rows["code"].iloc[0], evaluation.plug_ins.values()
        gone = [plug_in.title for plug_in in plug_ins if not plug_in.version]
        if gone:
            names = evaluation.stream.generator_name, evaluation.method.name, evaluation.scorer.name
            note = (
                f"{' and '.join(gone)} cannot be found, so the latest stored results are reported, "
                "without a check that they are up to date."
            )
            return (True, [note]) if code == self._codes_stored_last[names] else (False, [])
        if code in self._codes_of_0_1_0(evaluation):
            if self._is_doubtful_in_0_1_0(evaluation, rows, study):
                return False, [
                    f"Version 0.1.0 may have scored the {roles} wrongly, so those results are not "
                    "used. Run the study to compute them again."
                ]
        elif code != self._code_of_0_2_0(evaluation):
            titles = " or ".join(plug_in.title for plug_in in plug_ins)
            reason = f"{titles}, or code that it uses, has changed"
            return False, [f"The stored results of the {roles} are out of date: {reason}."]
        return True, [f"{unrecorded} To be sure that they are current, run the study again."]

    def _judge_revised(
        self, evaluation: Evaluation, code: str, only_reporting: bool
    ) -> tuple[bool, list[str]]:
        roles = " and the ".join(_revised_parts(evaluation))
        revised = f"The {roles} has been revised since an earlier release stored its results."
        if only_reporting and code == self._code_of_0_2_0(evaluation):
            return True, [f"{revised} They are reported as stored. To renew them, run the study."]
        return False, [f"{revised} A run computes them again."]

    @staticmethod
    def without_replaced(stored: Stored, evaluations: Sequence[Evaluation]) -> pd.DataFrame:
        """Drop older rows once this release has begun to replace them, so that none are pooled."""
        rows = stored.rows
        headers = stored.headers
        older_pieces = [piece for piece in headers if is_from_older_release(headers[piece])]
        is_older = rows["piece"].isin(older_pieces)
        to_replace = {evaluation.key for evaluation in filter(needs_computing_again, evaluations)}
        begun_again = to_replace.intersection(rows.loc[~is_older, "cell"])
        return rows[~(is_older & rows["cell"].isin(list(begun_again)))]

    @staticmethod
    def with_statuses_corrected(rows: pd.DataFrame) -> pd.DataFrame:
        """Return the rows, with those that an earlier release wrongly called failures as sound."""
        failures = rows[rows["status"] == "failed"]
        wrongly_failed = failures.index[failures["message"].astype(str).str.match(_NO_REAL_FAILURE)]
        corrected = rows.copy()
        corrected.loc[wrongly_failed, ["status", "message"]] = "ok", ""
        return corrected

    def _code_of_0_2_0(self, evaluation: Evaluation) -> str:
        versions = [(self._hash_in_0_2_0(code), code.name) for code in evaluation.parts.values()]
        return digest(versions, evaluation.harness_version)

    def _hash_in_0_2_0(self, code: Code) -> str:
        if isinstance(code, BuiltIn):
            return _at_first_revision(code)
        if not isinstance(code, PlugIn) or not code.file:  # the hash of a dotted name is as today
            return code.version
        if code.file.suffix != ".py":
            files = files_named_in_source_calls(code.file)
            return digest([(file.name, _sha256(file.text)) for file in files])
        scan = self._scan(code.file)
        return digest(scan.hashes, _users_edits(code) if scan.imports_simstudy else [])

    def _hash_in_0_1_0(self, code: Code, metrics_hash: str) -> str | None:
        """Return None for code that 0.1.0 could not run, or that gave other figures there."""
        modules = _MODULES_OF_0_1_0 | {_METRICS: metrics_hash}
        if isinstance(code, BuiltIn):
            return modules.get(code.module) if code.version == "revision 1" else None
        if not (isinstance(code, PlugIn) and code.file and code.file.suffix == ".py"):
            return None
        scan = self._scan(code.file)
        if not scan.imports_simstudy:
            return digest(scan.hashes, [])
        del modules["simstudy.dgp.model"]
        return None if _users_edits(code) else digest(scan.hashes, sorted(modules.values()))

    def _is_doubtful_in_0_1_0(
        self, evaluation: Evaluation, rows: pd.DataFrame, study: Sequence[Evaluation]
    ) -> bool:
        """Return whether 0.1.0 may have stored wrong figures for a plug-in.

        Its loading distances may be too small. And where two plug-ins imported different modules
        of the same name, one of them ran with the other's module.
        """
        method = evaluation.method.code
        if not (isinstance(method, PlugIn) and method.file):
            return False
        if rows.reindex(columns=_FLATTERED_IN_0_1_0).notna().any(axis=None):
            return True
        helpers = self._scan(method.file).hashes
        for rival in {other.method.code for other in study}:
            if isinstance(rival, PlugIn) and rival.version and rival.file:
                rivals_helpers = self._scan(rival.file).hashes
                shared_names = (helpers.keys() & rivals_helpers.keys()) - {""}
                if any(helpers[name] != rivals_helpers[name] for name in shared_names):
                    return True
        return False

    @cached_property
    def _codes_stored_last(self) -> dict[tuple[str, str, str], str]:
        """Return the latest older code for each generator, method and scorer, on any design."""
        latest = {}
        for _, header in self._store.all_headers():
            if not is_from_older_release(header):
                continue
            for config in header["cells"].values():
                latest[config["generator"], config["method"], config["scorer"]] = config["code"]
        return latest

    def _scan(self, file: Path) -> _Scan:
        if file not in self._scans:
            self._scans[file] = _follow_imports_beside(file)
        return self._scans[file]


def _follow_imports_beside(file: Path) -> _Scan:
    """Hash a file and each module or whole package beside it that its imports lead to."""
    texts, imports_simstudy = {"": file.read_bytes()}, False
    unread = [texts[""]]
    while unread:
        try:
            imports = imported_by(ast.parse(unread.pop()), package=[])
        except (SyntaxError, ValueError):  # then it has changed, which its hash shows
            continue
        for package in {name.partition(".")[0] for name in imports} - sys.stdlib_module_names:
            imports_simstudy = imports_simstudy or package == "simstudy"
            for module, path in _modules_beside(file.parent, package).items():
                if module not in texts:
                    texts[module] = path.read_bytes()
                    unread.append(texts[module])
    return _Scan({module: _sha256(text) for module, text in texts.items()}, imports_simstudy)


def _modules_beside(folder: Path, package: str) -> dict[str, Path]:
    if package in ("", "simstudy"):
        return {}
    is_package = (folder / package / "__init__.py").is_file()
    paths = (folder / package).rglob("*.py") if is_package else folder.glob(f"{package}.py")
    modules = {}
    for path in paths:
        parts = path.relative_to(folder).with_suffix("").parts
        modules[".".join(parts).removesuffix(".__init__")] = path
    return modules


def _sha256(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()
