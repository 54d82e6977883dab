"""The verbs that compute replications."""

from tabulate import tabulate

from simstudy.api.planning.experiments import expand
from simstudy.api.studies import STUDIES
from simstudy.cli.verbs import Command
from simstudy.errors import InputError
from simstudy.files import check_writable
from simstudy.study.plan import Task


def study(command: Command) -> None:
    config, is_shard = command.config, command.config.part[1] > 1
    chosen = STUDIES[command.verb](config)
    if not is_shard:
        check_writable(config.tables_dir)
    experiments, computed = chosen.compute(command.texts)
    print(f"Computed {computed} replications; results are stored in {config.runs_dir}.")
    if is_shard:
        print("Copy every shard's runs folder into one, then run this command without shard.")
    else:
        chosen.report(experiments)


def replay(command: Command) -> None:
    from simstudy.study.execution.worker import run_task

    for experiment in expand(command.config):
        by_key = {each.key: each for each in experiment.evaluations()}
        print(f"Replication {command.config.rep} of {experiment.title}")
        try:
            records = run_task(
                Task(command.config.rep, tuple(by_key.values())), catch=False
            ).records
        except (InputError, OSError) as error:  # which would otherwise lose their traceback
            raise RuntimeError("The replication failed, as shown above.") from error
        rows = [
            [by_key[each.cell].method.name, by_key[each.cell].l0 or "", metric, repr(float(value))]
            for each in records
            for metric, value in each.scores.items()
        ]
        print(tabulate(rows, ["method", "l0", "metric", "value"], disable_numparse=True))
