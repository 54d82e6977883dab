"""Has the verbs that compute replications: run, compare, audit and replay."""

from tabulate import tabulate

from simstudy.api.advice import Advice
from simstudy.api.planning.experiments import expand
from simstudy.api.studies import STUDIES, Study
from simstudy.cli.verbs import Command
from simstudy.errors import InputError
from simstudy.files import check_writable
from simstudy.report.study.wording import title_of_experiment
from simstudy.study.execution.worker import run_task
from simstudy.study.plan import Experiment, Task


def study(command: Command) -> None:
    """Compute what a study lacks and, unless this is only a shard of it, write its tables."""
    config = command.config
    the_study = STUDIES[command.verb](command.keys)
    is_shard = config.shard_count > 1
    if not is_shard:
        check_writable(config.tables_dir)
    experiments, computed = the_study.compute()
    print(f"Computed {computed} replications; results are stored in {config.runs_dir}.")
    if is_shard:
        print("Copy every shard's runs folder into one, then run this command without shard.")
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
        print(f"Replication {rep} of {title_of_experiment(experiment)}")
        evaluations = tuple(experiment.evaluations())
        try:
            result = run_task(Task(experiment.stream, rep, evaluations), catch=False)
        except (InputError, OSError) as error:  # which would otherwise lose their traceback
            raise RuntimeError("The replication failed, as shown above.") from error
        lines = []
        for evaluation, record in zip(evaluations, result.records, strict=True):
            for metric, value in record.scores.items():
                lines.append([evaluation.method.name, evaluation.tuning or "", metric, repr(value)])
        header = ["method", "l0", "metric", "value"]
        if "l0" in command.config.unused_keys:
            header, *lines = ([method, *rest] for method, _, *rest in [header, *lines])
        print(tabulate(lines, header, disable_numparse=True))
