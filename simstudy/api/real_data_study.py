"""Defines the kind of study that compares methods on real panels."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from simstudy.api.keys.kinds import Keys
from simstudy.api.planning.scorers import built_in_metrics_named
from simstudy.api.real_data_config import RealDataConfig, names_real_data
from simstudy.api.studies import STUDIES, Study, what_to_compute
from simstudy.report.real_data.figures import panel_of
from simstudy.report.real_data.output import PanelComparison
from simstudy.report.table import Table
from simstudy.study.plan import Experiment
from simstudy.study.store.results import Results


class RealData(Study):
    """Sets several methods beside each other, on the same shuffles of the same panels."""

    VERB: ClassVar = "compare"
    CONFIG: ClassVar = RealDataConfig
    SUBFOLDER: ClassVar = "compare"
    config: RealDataConfig

    def __init__(self, keys: Keys, only_reporting: bool = False) -> None:
        super().__init__(keys, only_reporting)
        self.config.check_method_names([method.name for method in self.requested[0].methods])
        if not any(scorer.code.is_users for scorer in self.requested[0].scorers):
            self._comparison([])  # which refuses an unknown metric before any work is done

    def introduction(self) -> list[str]:
        notes = {experiment.scenario: panel_of(experiment).notes for experiment in self.requested}
        lines = []
        for name, (description, *steps) in notes.items():
            lines += [f"Panel {name}: {description}", *(f"  {step}" for step in steps)]
        return lines

    def summaries(self, results: Iterable[Results]) -> list[tuple[Experiment, pd.DataFrame]]:
        return self._comparison(results).summaries()

    def tables(self, results: Iterable[Results], **style: Any) -> list[Table]:
        return self._comparison(results, **style).tables()

    def _write_output(self, results: Iterable[Results], folder: Path, **style: Any) -> str:
        return self._comparison(results, **style).write(folder)

    def _requests(self) -> dict[str, Keys]:
        return {f"real data {self.config.source_name}": what_to_compute(self._keys)}

    def _comparison(self, results: Iterable[Results], **style: Any) -> PanelComparison:
        config = replace(self.config, **style)
        config.check_method_names([method.name for method in self.requested[0].methods])
        shown = config.style(built_in_metrics_named(config))
        return PanelComparison(results, config.source_name, config.panels is not None, shown)


def kind_of_study(verb: str, keys: Iterable[str]) -> type[Study]:
    """Return the kind of study that a verb means, given the names of its keys."""
    return RealData if verb == RealData.VERB and names_real_data(set(keys)) else STUDIES[verb]
