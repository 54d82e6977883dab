"""The verbs that run a study or read one back."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from tabulate import tabulate

from simstudy.checks import whole
from simstudy.cli.advice import command_of, show_problems
from simstudy.cli.recall import experiments_of, recalled
from simstudy.cli.study_config import Request
from simstudy.errors import InputError
from simstudy.files import check_writable
from simstudy.report import audit as audit_report
from simstudy.report.paper_tables import write_study
from simstudy.study.plan import Experiment, Task
from simstudy.study.precision import largest_error, settle
from simstudy.study.results import Results, load, load_by_method
from simstudy.study.runner import Runner
from simstudy.study.store import Store, log


def run(request: Request) -> None:
    store = Store(request.runs_dir)
    is_shard = request.execution.shard[1] > 1
    if not is_shard:
        check_writable(request.tables_dir)

    def remember() -> None:
        for name, spec in request.scenarios.items():
            store.remember(request.verb, name, {"scenario": spec, **request.study_settings})

    with Runner(store, request.execution, remember) as runner:
        experiments = experiments_of(request)
        if request.target:
            experiments = settle(store, experiments, request.target, runner.complete)
        else:
            runner.complete(experiments)
    with suppress(InputError):  # a finished study can be read from a read-only folder
        remember()
    print(f"Computed {runner.computed} replications; results are stored in {request.runs_dir}.")
    if is_shard:
        print("Copy every shard's runs folder into one, then run this command without shard.")
    else:
        _report(request, store, experiments)


audit = compare = run


def tables(request: Request) -> None:
    store = Store(request.runs_dir)
    written = False
    for each, experiments in recalled(request, store):
        loaded = [load(store, experiment) for experiment in experiments]
        present = {
            one.experiment.scenario for one in loaded if len(one.values) or len(one.problems)
        }
        if present:
            _report(each, store, [one for one in experiments if one.scenario in present])
            written = True
        if any(one.missing for one in loaded):
            stale = sum(one.stale for one in loaded)
            log.warning(
                f"{sum(one.missing for one in loaded)} replications are missing ({stale} of them "
                f"stale: the code has changed). To compute them: {command_of(each)}"
            )
    if not written:
        raise InputError(
            f"{request.runs_dir} holds no current results for this. Run the study first, or set "
            "runs_dir."
        )


def status(request: Request) -> None:
    store = Store(request.runs_dir)
    seen = set()
    for each, experiments in recalled(request, store):
        rows, loaded = [], []
        for experiment in experiments:
            seen.add(experiment.stream.key)
            for method, one in zip(
                experiment.methods, load_by_method(store, experiment), strict=True
            ):
                reps_with = one.problems.groupby("status")["rep"].nunique()
                failed = reps_with.get("failed", 0)
                stored = max(experiment.reps - one.missing - failed, 0)
                rows.append(
                    [
                        experiment.title,
                        method.name,
                        stored,
                        one.missing - one.stale,
                        one.stale,
                        failed,
                        reps_with.get("warned", 0),
                    ]
                )
                loaded.append(one)
        print(command_of(each))
        print(
            tabulate(rows, ["design", "method", "stored", "missing", "stale", "failed", "warned"]),
            end="\n\n",
        )
        for one in loaded:
            show_problems(one)
    others = set(store.stream_keys()) - seen
    if others:
        print(
            f"{request.runs_dir} also holds {len(others)} other design(s); simstudy.read_runs "
            "reads them all."
        )


def replay(request: Request) -> None:
    from simstudy.study.worker import run_task

    rep = whole("rep", request.config["rep"], 0)
    for experiment in request.experiments:
        cells = {cell.key: cell for cell in experiment.cells()}
        print(f"Replication {rep} of {experiment.title}")
        try:
            records = run_task(Task(rep, tuple(cells.values())), catch=False).records
        except InputError as error:
            raise RuntimeError("The replication failed, as shown above.") from error
        rows = [
            [
                cells[record.cell].method.name,
                cells[record.cell].l0 or "",
                metric,
                repr(float(value)),
            ]
            for record in records
            for metric, value in record.scores.items()
        ]
        print(tabulate(rows, ["method", "l0", "metric", "value"], disable_numparse=True))


def _report(request: Request, store: Store, experiments: list[Experiment]) -> None:
    troubled: list[Results] = []
    remarks: list[str] = []

    def loaded() -> Iterator[Results]:  # one design in memory at a time
        for experiment in experiments:
            results = load(store, experiment)
            if len(results.problems):
                troubled.append(replace(results, values=results.values[:0]))
            if request.target and not results.missing and not results.values.empty:
                error = largest_error(results, request.target.metric)
                verdict = "met" if error <= request.target.standard_error else "NOT met by max_reps"
                remarks.append(
                    f"{experiment.title}: standard error {error:.2g} at {experiment.reps} "
                    f"replications, target {verdict}."
                )
            yield results

    folder = request.tables_dir
    if request.verb == "compare":
        from simstudy.report.comparison import write_comparison

        folder /= "compare"
        view = write_comparison(loaded(), folder, request.config["reference"])
    elif request.verb == "audit":
        view = audit_report.write_audit(loaded(), request.experiments, folder)
    else:
        view = write_study(loaded(), folder)
    print(view, *remarks, f"Wrote {folder}; pdflatex compiles tables.tex there.", sep="\n")
    for results in troubled:
        show_problems(results)
