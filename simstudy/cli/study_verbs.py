"""Has the verbs that compute replications: run, compare, audit and replay."""

from tabulate import tabulate

from simstudy.api.advice import Advice, title_for_messages
from simstudy.api.planning.experiments import expand
from simstudy.api.real_data_study import kind_of_study
from simstudy.api.studies import Study
from simstudy.cli.verbs import Command
from simstudy.errors import InputError
from simstudy.files import check_writable
from simstudy.report.study.wording import counted
from simstudy.study.execution.worker import run_task
from simstudy.study.plan import Experiment, Task


def study(command: Command) -> None:
    """Compute what a study lacks and, unless this is only a shard of it, write its tables."""
    config = command.config
    the_study = kind_of_study(command.verb, command.keys)(command.keys)
    is_shard = config.shard_count > 1
    if not is_shard:
        check_writable(config.tables_dir)
    for line in the_study.introduction():
        print(line, flush=True)
    experiments, computed = the_study.compute()
    print(f"Computed {counted(computed, 'replication')}; results are stored in {config.runs_dir}.")
    if is_shard:
        print(
            "A shard writes no tables. When all have finished, copy their folders of results into "
            "one, and run this command there without shard."
        )
    else:
        report(the_study, experiments)


def report(the_study: Study, experiments: list[Experiment]) -> None:
    """Write and print a study's tables, and then say what went wrong in it."""
    advice = Advice(the_study.config)
    folder = the_study.config.tables_dir / the_study.SUBFOLDER
    print(the_study.write(the_study.results(experiments, advice), folder))
    print(f"Wrote {folder}; pdflatex compiles tables.tex there.", flush=True)
    advice.show()


def replay(command: Command) -> None:
    """Run one replication in this process, and print its values or let its error rise."""
    rep = command.config.rep
    for experiment in expand(command.config):
        print(f"Replication {rep} of {title_for_messages(experiment)}")
        evaluations = tuple(experiment.evaluations())
        try:
            result = run_task(Task(experiment.stream, rep, evaluations), catch=False)
        except (InputError, OSError) as error:  # which would otherwise lose their traceback
            raise RuntimeError("The replication failed, as shown above.") from error
        lines = []
        for evaluation, record in zip(evaluations, result.records, strict=True):
            for metric, value in record.scores.items():
                line = {"method": evaluation.method.name}
                if "l0" not in command.config.unused_keys:
                    line["l0"] = str(evaluation.tuning or "")
                lines.append(line | {"metric": metric, "value": repr(value)})
        print(tabulate(lines, "keys", disable_numparse=True))
