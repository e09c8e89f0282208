"""The command line. Each command imports what it needs, so that --help answers at once."""

import argparse
import io
import signal
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import readiness
from readiness.errors import InputError

if TYPE_CHECKING:
    from readiness.reporting.running.batch import Summary

NOTEBOOK = "a name from `readiness list`, or the path of your own .ipynb file"

MISSION = "lengths of missions, in the time unit"

LOG_OPTIONS = {
    "unit": ("COLUMNS", "the column that names the unit; several, comma-separated, form one key"),
    "one_unit": ("", "no column names a unit"),
    "state": ("COLUMN", "the column of states"),
    "start": ("COLUMN", "when a row starts"),
    "end": ("COLUMN", "when it ends"),
    "time": ("COLUMN", "when a status changed or was read"),
    "duration": ("COLUMN", "how long a row lasts"),
    "outages": ("", "each row is an outage, and all other time is up"),
    "readings": ("", "rows are looks at the state (default: guessed)"),
    "changes": ("", "rows are its exact changes"),
    "finished": ("", "each unit's last row had ended"),
    "cause": ("COLUMN", "why a unit was down"),
    "by": ("COLUMNS", "attributes of a unit, from the log or the roster, such as its site"),
    "where": ("COLUMN=A,B", "keep only these rows; also !=, >, >=, < and <=. Repeatable"),
    "skip_bad": ("", "leave out rows that cannot be read"),
    "ignore": ("A,B", "time in these states, or with these causes, counts neither way"),
    "roster": ("FILE", "a row per unit: its name, when it entered and left, and attributes"),
    "exclude": ("FROM..TO", "a period in which nothing was observed. Repeatable"),
    "max_gap": ("T", "a status or reading holds for at most this long"),
    "from_": ("TIME", "the start of the window (default: the first time in the file)"),
    "to": ("TIME", "its end (default: the last time in the file)"),
    "fleet_size": ("N", "the number of units, including those without an outage"),
    "time_unit": ("UNIT", "of numeric times and of results: seconds to years (default: hours)"),
    "dayfirst": ("", "01/02/2024 is 1 February"),
    "monthfirst": ("", "01/02/2024 is 2 January"),
    "timezone": ("ZONE", "of dates without an offset, such as Europe/Warsaw"),
    "sheet": ("NAME", "the sheet of a workbook"),
    "overlaps": ("RULE", "later or earlier: which of two overlapping rows wins"),
    "encoding": ("NAME", "such as cp1250, if the guess is wrong"),
    "decimal": ("MARK", "the decimal mark, if 1,234 could be read two ways"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit code: 0 done, 1 a notebook failed, 2 bad input, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = parser().parse_args(arguments)
    if arguments is None:  # so this process is our own
        _save_time(options)
    # A scheduler stops a job with SIGTERM; that must end the kernels as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return int(options.run(options))
    except InputError as error:
        print(f"readiness: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        return 1
    except OSError as error:
        print(f"readiness: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("readiness: interrupted. Earlier reports are intact.", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)


def _save_time(options: argparse.Namespace) -> None:
    # nbformat's validator would spend two seconds on this optional grammar, and never use it.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    if "jobs" in options and not getattr(options, "scheduler", None):
        from readiness.reporting.running.forking import warm_up

        warm_up()


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="readiness", description="What is the chance that equipment is ready when needed?"
    )
    top.add_argument("--version", action="version", version=f"readiness {readiness.__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Any, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub

    listing = command("list", _list, "show the notebooks, their parameters and defaults")
    listing.add_argument("names", nargs="*", metavar="NAME", help=NOTEBOOK)

    report = command("report", _report, "run notebooks and write HTML reports with an index")
    report.add_argument("names", nargs="*", metavar="NAME", help=f"{NOTEBOOK} (default: all)")
    _add_run_options(report)

    check = command("check", _check, "show how a log is read; no notebook is run")
    _add_log(check)
    check.add_argument("--json", action="store_true", help="print the result as JSON")
    check.add_argument("--params", metavar="FILE", help="the parameter file of `analyse`")

    analyse = command("analyse", _analyse, "write a readiness report on a log")
    _add_log(analyse)
    analyse.add_argument("--ready", metavar="A,B", help="the states that count as ready")
    analyse.add_argument("--planned", metavar="A,B", help="states or causes that are no failures")
    analyse.add_argument("--horizons", metavar="4,24,72", help="of the forecast, in the time unit")
    analyse.add_argument("--mission", metavar="4,24", help=MISSION)
    analyse.add_argument("--period", metavar="NAME", help="day, week, month or year")
    analyse.add_argument("--title", metavar="TEXT", help="the fleet's name (default: the file's)")
    _add_run_options(analyse)

    solve = command("solve", _solve, "write a readiness report on a model file")
    solve.add_argument(
        "model", metavar="MODEL", help="transitions or parts: TOML, YAML, JSON or a table"
    )
    solve.add_argument("--ready", metavar="A,B", help="the states that count as ready")
    solve.add_argument("--mission", metavar="4,24", help=MISSION)
    solve.add_argument("--budget", metavar="MONEY", help="for more spares, in a system of parts")
    _add_run_options(solve)

    sweep = command("sweep", _sweep, "run a notebook over a grid of parameters, or over scenarios")
    sweep.add_argument("name", metavar="NAME", help=NOTEBOOK)
    sweep.add_argument(
        "--vary", action="append", default=[], metavar="KEY=V1,V2", help="repeat it for a grid"
    )
    sweep.add_argument("--scenarios", metavar="FILE", help="names, each with its parameters")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    _add_run_options(sweep)

    lab = command("lab", _lab, "open the notebooks in JupyterLab")
    lab.add_argument("folder", nargs="?", metavar="DIR", help="work on a copy in this folder")
    lab.add_argument("--student", action="store_true", help="leave the solutions out of the copy")
    lab.add_argument("--copy-only", action="store_true", help="write the copy, and start nothing")
    lab.add_argument(
        "--no-browser", action="store_true", help="print the address, and open nothing"
    )
    lab.add_argument("--port", type=_positive, metavar="N", help="default: 8888, or the next free")
    return top


def _add_log(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "log",
        nargs="*",
        metavar="LOG",
        help="text, a workbook, JSON or Parquet; several are one log",
    )
    group = command.add_argument_group("reading the log")
    for name, (metavar, meaning) in LOG_OPTIONS.items():
        flag = "--" + name.strip("_").replace("_", "-")
        if name in ("readings", "changes"):
            looks = name == "readings"
            group.add_argument(
                flag, dest="readings", action="store_const", const=looks, help=meaning
            )
        elif metavar:
            kind = _positive if metavar == "N" else str
            action = "append" if name in ("where", "exclude", "ignore", "by") else "store"
            group.add_argument(
                flag, action=action, dest=name, metavar=metavar, type=kind, help=meaning
            )
        else:
            group.add_argument(flag, action="store_const", const=True, help=meaning)


def _log_options(options: argparse.Namespace) -> dict[str, Any]:
    given = _given(options, *(name for name in LOG_OPTIONS if name != "changes"))
    return given | {name: ",".join(given[name]) for name in ("ignore", "by") if name in given}


def _add_run_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "-p",
        nargs=2,
        action="append",
        default=[],
        dest="typed",
        metavar=("KEY", "VALUE"),
        help="set a parameter; VALUE is JSON, else plain text",
    )
    command.add_argument("--params", metavar="FILE", help="parameters in JSON, YAML or TOML")
    command.add_argument(
        "--jobs", type=_positive, metavar="N", help="runs at once (default: cores)"
    )
    command.add_argument("--out", default="reports", metavar="DIR", help="default: reports")
    command.add_argument(
        "--timeout", type=_positive, default=1800, metavar="S", help="per cell (default: 1800 s)"
    )


def _positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _list(options: argparse.Namespace) -> int:
    from readiness.reporting.catalogue import describe, load, suite

    print(describe(map(load, options.names or suite())))
    return 0


def _report(options: argparse.Namespace) -> int:
    from readiness.reporting.reports import report

    return _finish(report(options.names, **_run_options(options)))


def _check(options: argparse.Namespace) -> int:
    from readiness.reporting.fleet_report import check

    print(check(options.log, _log_options(options), options.params, options.json))
    return 0


def _analyse(options: argparse.Namespace) -> int:
    from readiness.reporting.fleet_report import analyse

    summary = analyse(
        options.log,
        _log_options(options) | _given(options, "planned", "mission", "period", "title"),
        options.ready,
        options.horizons,
        **_run_options(options),
    )
    return _finish(summary)


def _solve(options: argparse.Namespace) -> int:
    from readiness.reporting.model_report import solve

    asked = _given(options, "ready", "mission", "budget")
    return _finish(solve(options.model, asked, **_run_options(options)))


def _given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _sweep(options: argparse.Namespace) -> int:
    from readiness.reporting.running.batch import cluster
    from readiness.reporting.sweeps import from_command_line

    with cluster(options.scheduler) as executor:
        summary = from_command_line(
            options.name,
            options.vary,
            options.scenarios,
            executor=executor,
            **_run_options(options),
        )
    print(f"Open {summary.page}")
    return 1 if summary.failures else 0


def _lab(options: argparse.Namespace) -> int:
    from readiness.reporting.lab import launch, prepare

    folder, edited = prepare(options.folder, options.student)
    for name in edited:
        print(
            f"Kept your edited {name}" + (", with any solutions in it." if options.student else ".")
        )
    print(f"The notebooks are in {folder}", flush=True)
    return 0 if options.copy_only else launch(folder, not options.no_browser, options.port)


def _run_options(options: argparse.Namespace) -> dict[str, Any]:
    shared = {name: getattr(options, name) for name in ("out", "jobs", "timeout")}
    return shared | {"typed": dict(options.typed), "parameter_file": options.params}


def _finish(summary: "Summary") -> int:
    if not summary.failures:
        print(f"Open {summary.page}")
    return summary.exit_code
