"""Finds the methods that a study names, among the built-in ones and the user's own."""

import logging
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from simstudy.api.config import StudyConfig
from simstudy.api.keys.spelling import Written, doubts_in, read_yaml_as_written
from simstudy.api.planning.plug_ins import PlugIns
from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.scoring.fitting import Fitter
from simstudy.settings import refuse_unknown
from simstudy.shipped import composed, known_methods, shipped, users_config_file, warn_if_hidden
from simstudy.study.code.built_in import built_in
from simstudy.study.code.reference import Code
from simstudy.study.plugins.specs import Spec, as_text, locate, names_a_file, short_name

# These names always mean the built-in method. Any other built-in name is younger than some users'
# files, so a file of that name in the current folder keeps it.
_RESERVED = {"paper", "refined", "acce", "iacce", "tipup", "itipup", "alpha_pca", "pe", "naive"}
_KEYS_OF_A_FILE = ("label", "target", "params", "revision", "place", "uses_l0")
_LAST = 1000  # the place in a table of a method whose file gives none
log = logging.getLogger("simstudy")


@dataclass(frozen=True)
class NamedMethod:
    """A method as the study names it, before the study's arguments for it are added."""

    name: str
    label: str
    spec: str
    code: Code
    takes_lag: bool
    place: int = _LAST
    arguments: dict[str, Any] = field(default_factory=dict)  # from its config file
    doubts: dict[str, tuple[Written, ...]] = field(default_factory=dict)  # about those
    defaults: dict[str, Any] = field(default_factory=dict)  # of a plug-in
    fitter: Fitter | None = None  # of a plug-in that could be loaded


def find_methods(config: StudyConfig, plug_ins: PlugIns) -> list[NamedMethod]:
    """Return the study's methods in the order of its tables, whatever order they were given in."""
    for name in config.variants:
        if not name.replace("-", "_").isidentifier():
            refuse_unknown([f"variants.{name}"], ["variants.NAME"])
    methods = []
    for spec in config.methods or shipped("method", config.config_dir):
        if isinstance(spec, str) and spec in config.variants:
            methods.append(_find_variant(spec, config, plug_ins))
        else:
            methods.append(_find(spec, short_name(spec), config, plug_ins))

    names = [method.name for method in methods]
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(
                f"Two methods have the same name, {name}. Rename one of the files or classes, or "
                "give it a name with variants.NAME=METHOD."
            )
    valid_labels = [f"labels.{name}" for name in names]
    refuse_unknown([f"labels.{name}" for name in config.labels], valid_labels)
    methods = _with_distinct_labels(methods, config)
    return sorted(methods, key=lambda m: (m.place, m.name in config.variants, m.name))


def _with_distinct_labels(methods: list[NamedMethod], config: StudyConfig) -> list[NamedMethod]:
    """Apply the `labels` key, and add its name to each method whose label another has too."""
    labels = [config.labels.get(method.name, method.label) for method in methods]
    labelled = []
    for method, label in zip(methods, labels, strict=True):
        is_ambiguous = labels.count(label) > 1 and label != method.name
        labelled.append(
            replace(method, label=f"{label} ({method.name})" if is_ambiguous else label)
        )
    return labelled


def _find_variant(name: str, config: StudyConfig, plug_ins: PlugIns) -> NamedMethod:
    method = _find(config.variants[name], name, config, plug_ins)
    if name in shipped("method"):
        raise InputError(f"The name {name!r} belongs to a built-in method. Choose another.")
    return replace(method, name=name, label=name)


def _find(spec: Spec, name: str, config: StudyConfig, plug_ins: PlugIns) -> NamedMethod:
    """Return the method that a spec means, under `name`: that of a config file, or a plug-in."""
    if isinstance(spec, str):
        known = known_methods(config.config_dir)
        path = locate(spec).path
        is_users_file = config.methods and spec not in _RESERVED and path.is_file()
        if spec in known and not is_users_file:
            if config.methods:
                warn_if_hidden(spec, path)
            return _from_config_file(spec, name, config, plug_ins)
        if spec in known:
            log.warning(f"{spec} means your {path} here, and not the built-in method of that name.")
        elif spec.isidentifier() and not path.is_file() and not plug_ins.has_stored(name):
            raise InputError(
                f"Unknown method {spec!r}, and there is no file {path}. {suggest(spec, known)}"
            )
        elif spec.isidentifier() and path.suffix == ".py" and path.with_suffix(".R").is_file():
            log.warning(f"{spec} means {path} here. For the R file, write {spec}.R.")
    if name in _RESERVED and name not in config.variants:
        raise InputError(f"The name {name!r} belongs to a built-in method. Rename {as_text(spec)}.")
    return _from_plug_in(spec, name, plug_ins)


def _from_config_file(
    file_name: str, name: str, config: StudyConfig, plug_ins: PlugIns
) -> NamedMethod:
    """Return the method of a file in conf/method, or in the method folder of `config_dir`."""
    file = _in_our_form(composed("method", file_name, config.config_dir))
    where = f" in method/{file_name}.yaml"
    refuse_unknown(file, _KEYS_OF_A_FILE, where)
    target = file.get("target")
    if not isinstance(target, str):
        raise InputError(
            f"Nothing{where} names the method's code. Add target: FILE, or a dotted name such as "
            "target: package.module.Class."
        )

    if target.startswith("simstudy.estimators.") and "uses_l0" in file:
        code = built_in(target, file.get("revision", 1))
        method = NamedMethod(name, name, name, code, file["uses_l0"], file.get("place", _LAST))
    else:
        beside = str(Path(config.config_dir or "", "method", target))
        method = _from_plug_in(beside if names_a_file(beside) else target, name, plug_ins)

    users_file = users_config_file("method", file_name, config.config_dir)
    as_written = _in_our_form(read_yaml_as_written(users_file)) if users_file else {}
    doubts = {str(key): doubts_in(value) for key, value in (as_written.get("params") or {}).items()}
    label = str(as_written.get("label", file.get("label", file_name)))
    arguments = file.get("params") or {}
    return replace(method, label=label, spec=file_name, arguments=arguments, doubts=doubts)


def _in_our_form(file: dict[str, Any]) -> dict[str, Any]:
    """Translate Hydra's form of a method's file, which has the arguments beside `_target_`."""
    if "_target_" not in file:
        return file
    arguments = {key: value for key, value in file.items() if key not in ("_target_", "label")}
    label = {"label": file["label"]} if "label" in file else {}
    return label | {"target": file["_target_"], "params": arguments}


def _from_plug_in(spec: Spec, name: str, plug_ins: PlugIns) -> NamedMethod:
    method = plug_ins.method(name, spec)
    return NamedMethod(
        name=name,
        label=method.label or name,
        spec=as_text(spec),
        code=method.code,
        takes_lag=method.takes_lag,
        defaults=method.defaults,
        fitter=method.fitter,
    )
