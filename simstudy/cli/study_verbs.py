"""The verbs that run a study or read one back."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from tabulate import tabulate

from simstudy.checks import whole
from simstudy.cli.study_config import Request, study_request
from simstudy.cli.words import command
from simstudy.errors import InputError
from simstudy.files import check_writable
from simstudy.report import audit as audit_report
from simstudy.report.paper_tables import write_study
from simstudy.study.plan import Experiment, Task
from simstudy.study.precision import largest_error, settle
from simstudy.study.results import Results, load
from simstudy.study.runner import Runner
from simstudy.study.store import Store, log

_PROBLEMS_SHOWN = 3


def run(request: Request) -> None:
    store = Store(request.runs_dir)
    is_shard = request.execution.shard[1] > 1
    if not is_shard:
        check_writable(request.tables_dir)

    def remember() -> None:
        for name, spec in request.scenarios.items():
            store.remember(request.verb, name, {"scenario": spec, **request.study_settings})

    with Runner(store, request.execution, remember) as runner:
        experiments = _experiments(request)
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
    for each, experiments in _recalled(request, store):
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
                f"stale: the code has changed). To compute them: {_command(each)}"
            )
    if not written:
        raise InputError(
            f"{request.runs_dir} holds no current results for this. Run the study first, or set "
            "runs_dir."
        )


def status(request: Request) -> None:
    store = Store(request.runs_dir)
    seen = set()
    for each, experiments in _recalled(request, store):
        rows, loaded = [], []
        for experiment in experiments:
            seen.add(experiment.stream.key)
            for method in experiment.methods:
                one = load(store, replace(experiment, methods=(method,)))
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
        print(_command(each))
        print(
            tabulate(rows, ["design", "method", "stored", "missing", "stale", "failed", "warned"]),
            end="\n\n",
        )
        for one in loaded:
            _show_problems(one)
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


def _experiments(request: Request) -> list[Experiment]:
    if request.verb == "audit":
        return audit_report.experiments_needed(request.experiments)
    return request.experiments


def _recalled(request: Request, store: Store) -> Iterator[tuple[Request, list[Experiment]]]:
    """Given no study keys, the latest command of each verb on each scenario; else this one."""
    folders = {key: raw for key, raw in request.settings.items() if key.endswith("_dir")}
    logged = {} if request.study_settings else store.requests()
    if "scenario" in request.settings:
        logged = {key: settings for key, settings in logged.items() if key[1] in request.scenarios}
        if {name for _, name in logged} != set(request.scenarios):
            logged = {}
    if not logged:
        yield replace(request, verb="run"), request.experiments
    # Scenarios that were run alike are one command again, as the audit needs.
    commands: dict[tuple[str, str], dict[str, str]] = {}
    for (verb, _), settings in sorted(logged.items()):
        alike = verb, repr(sorted(item for item in settings.items() if item[0] != "scenario"))
        earlier = [commands[alike]["scenario"]] if alike in commands else []
        commands[alike] = settings | {"scenario": ",".join([*earlier, settings["scenario"]])}
    for (verb, _), settings in commands.items():
        try:
            each = study_request(verb, settings | folders)
        except InputError as error:
            log.warning(f"Skipped the stored {verb} of scenario {settings['scenario']}: {error}")
            continue
        experiments = _experiments(each)
        if each.target:
            experiments = settle(store, experiments, each.target, lambda _: None)
        yield each, experiments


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
        _show_problems(results)


def _show_problems(results: Results) -> None:
    experiment, design = results.experiment, results.experiment.stream.design
    for method in experiment.methods:
        own = results.problems[results.problems["method"] == method.name]
        others = tuple(f"method.{each.name}." for each in experiment.methods if each is not method)
        for outcome, group in own.groupby("status"):
            log.warning(
                f"{experiment.title}, {method.name}: {group['rep'].nunique()} of {experiment.reps} "
                f"replications {outcome}."
                + (" retry_failed=true tries them again." if outcome == "failed" else "")
            )
            for row in group.drop_duplicates("message")[:_PROBLEMS_SHOWN].itertuples():
                again = [word for word in experiment.words if not word.startswith(others)]
                again += [
                    f"sizes=[[{design.p1},{design.q1}]]",
                    f"l0={row.l0}",
                    f"methods={method.spec}",
                    f"rep={row.rep}",
                ]
                log.warning(f"  {row.message}\n    {command(['replay', *again])}")


def _command(request: Request) -> str:
    verb = [] if request.verb == "run" else [request.verb]
    return command([*verb, *(f"{key}={raw}" for key, raw in request.settings.items())])
