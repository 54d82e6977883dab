"""Reads and transforms the real panels of a comparison, and makes a scenario of each."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.analysis.data_warnings import data_warnings
from simstudy.analysis.fit import read_for_fit
from simstudy.analysis.transform import transform_panel
from simstudy.api.planning.arguments import NUMBERS, Calling
from simstudy.api.planning.panel_archives import Groups, has_groups, misnamed_arrays, read_archive
from simstudy.api.planning.scenarios import Scenario
from simstudy.api.real_data_config import TRANSFORM_KEYS, RealDataConfig
from simstudy.dgp.model import Draw
from simstudy.dgp.real_panel import NO_GROUP, REVISION, RealPanel, count_groups
from simstudy.errors import InputError
from simstudy.io.groups import read_groups
from simstudy.io.options import ReadOptions
from simstudy.io.panel import WARNING, Panel
from simstudy.io.paths import is_pattern
from simstudy.scoring.real_data import PanelTrial
from simstudy.settings import keys_of
from simstudy.study.code.built_in import built_in
from simstudy.study.code.edits import edits_to
from simstudy.study.digests import digest, digest_of_bytes

log = logging.getLogger("simstudy")


def scenarios_of_panels(config: RealDataConfig, is_quiet: bool) -> dict[str, Scenario]:
    """Return a scenario for each panel, under its name. Unless quiet, warn of doubtful data."""
    panels = {}
    for name, source in config.sources.items():
        try:
            panels[name], warnings = _prepared(source, config)
        except InputError as error:
            title = source if isinstance(source, str) else "data"
            raise InputError(f"{title}: {error}{_advice_on_archives(source)}") from None
        for warning in () if is_quiet else warnings:
            log.warning(f"Panel {name}: {warning}")

    draws = [mechanism.panel for mechanism in panels.values()]
    has_no_groups = all(d.row_labels is None and d.column_labels is None for d in draws)
    if config.tell_clusters and has_no_groups:
        raise InputError("tell_clusters needs known groups to count. Add groups=FILE.")
    return {name: _scenario(name, mechanism, config) for name, mechanism in panels.items()}


def _advice_on_archives(source: Any) -> str:
    """Return a sentence for a pattern of .npz files that was given as the parts of one panel."""
    if isinstance(source, str) and is_pattern(source) and source.lower().endswith(".npz"):
        return " If each file is a panel of its own, write panels= in place of data=."
    return ""


def _prepared(source: Any, config: RealDataConfig) -> tuple[RealPanel, list[str]]:
    """Return a panel as `fit` would read and transform it, and the warnings about it."""
    reading = config.values_of(keys_of(ReadOptions))
    is_archive = isinstance(source, str) and source.lower().endswith(".npz")
    groups: Groups = {}
    warnings = []
    if is_archive and config.panels:
        as_read, groups = read_archive(source, config.gaps, reading)
        warnings += misnamed_arrays(source)
    else:
        as_read = read_for_fit(source, config.gaps, reading)
        if is_archive and config.groups is None and has_groups(source):
            warnings.append("The file holds groups too. To use them, give it as panels=.")

    panel = transform_panel(as_read, config.gaps, config.log, config.diff, config.standardize)
    warnings += panel.warnings() + data_warnings(panel)
    if config.groups is not None:
        given_groups, notes_on_groups = read_groups(config.groups, panel)
        groups |= given_groups
        warnings += notes_on_groups
    draw = _as_draw(panel, groups, warnings)
    if config.panels and draw.row_labels is None and draw.column_labels is None:
        warnings.append("It has no known groups, so the table of the ARI with them leaves it out.")

    transforms = {key: _in_one_form(getattr(config, key)) for key in TRANSFORM_KEYS}
    notes = [note for note in panel.notes if not note.startswith(WARNING)]
    mechanism = RealPanel(
        panel=draw,
        parameters=transforms | {"tell_clusters": config.tell_clusters},
        content=_content_of(as_read, groups),
        notes=(f"{panel.describe()}.", *notes),
    )
    return mechanism, warnings


def _in_one_form(transform: Any) -> Any:
    """Return a transform's setting alike, whether it was typed or comes from a study file."""
    if not isinstance(transform, Mapping):
        return transform
    if transform.keys() == {"*"}:
        return transform["*"]
    return {label: value for label, value in transform.items() if label != "*" or value}


def _as_draw(panel: Panel, groups: Groups, warnings: list[str]) -> Draw:
    """Return a panel with each member's group, and add a warning for groups that test nothing."""
    names, labels = {}, {}
    for side, members in (("row", panel.rows), ("column", panel.columns)):
        names[f"{side}s"] = np.array([str(member) for member in members])
        group_by_name = groups.get(side, {})
        of_members = np.array([group_by_name.get(name, NO_GROUP) for name in names[f"{side}s"]])
        n_groups = count_groups(of_members)
        if n_groups == 1:
            warnings.append(f"The {side}s have only one known group, which is no test of a method.")
        elif n_groups and n_groups == np.sum(of_members != NO_GROUP):
            warnings.append(
                f"No two {side}s are in the same known group, so every method's ARI with those "
                "groups is 0. Check that you gave the groups, and not the names."
            )
        labels[f"{side}_labels"] = of_members if n_groups and n_groups > 1 else None
    return Draw(panel.values, **labels, truth=names)


def _content_of(as_read: Panel, groups: Mapping[str, Any]) -> str:
    """Return a hash of a panel before its transforms, which another machine may round otherwise."""
    values = np.where(np.isnan(as_read.values), np.nan, as_read.values)  # one NaN for all gaps
    names = [[str(member) for member in side] for side in (as_read.rows, as_read.columns)]
    return digest(digest_of_bytes(values.tobytes()), as_read.shape, names, groups)


def _scenario(name: str, mechanism: RealPanel, config: RealDataConfig) -> Scenario:
    shuffling = built_in("simstudy.dgp.real_panel.shuffled", REVISION)
    data_version = digest(mechanism.content, edits_to(transform_panel.__module__))
    generator = replace(shuffling, version=f"{shuffling.version}, data {data_version}")
    filled = {"l0", "random_state", *(["n_clusters"] if config.tell_clusters else [])}
    # Simulated series have mean 0, so conf/method turns centring off. Real ones need it.
    calling = Calling(filled, PanelTrial, {"center": True}, left_to_the_user=NUMBERS)
    return Scenario([mechanism], generator, name, {}, tuple(config.l0), calling)
