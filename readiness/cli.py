"""The command line. Each command imports what it needs, so that --help answers at once."""

import argparse
import atexit
import gc
import io
import signal
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import readiness
from readiness.errors import InputError
from readiness.logs.options import OPTIONS
from readiness.notes import REPEATED, flag

if TYPE_CHECKING:
    from readiness.reporting.running.batch import Summary

NOTEBOOK = "a name from `readiness list`, or the path of your own .ipynb file"
MISSION = "lengths of missions, in the time unit"
JOINED = ("ignore", "by")  # given twice, these make one list
CHANGES = "rows are exact changes of the state"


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
    gc.set_threshold(50_000)  # imports make many objects, and little garbage
    atexit.register(gc.freeze)  # nor is any worth collecting at the end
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

    for one in (report, analyse, solve):
        one.add_argument(
            "--export",
            action="store_true",
            help="also save figures (PDF, SVG) and tables (CSV, LaTeX)",
        )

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
    for name, (metavar, meaning) in OPTIONS.items():
        how: dict[str, Any] = {"action": "store_const", "const": True}
        if metavar:
            how = {"metavar": metavar, "type": _positive if metavar == "N" else str}
            how["action"] = "append" if name in (*REPEATED, *JOINED) else "store"
        group.add_argument(flag(name), dest=name, help=meaning, **how)
        if name == "readings":
            group.add_argument(
                "--changes", dest=name, action="store_const", const=False, help=CHANGES
            )


def _log_options(options: argparse.Namespace) -> dict[str, Any]:
    given = _given(options, *OPTIONS)
    return given | {name: ",".join(given[name]) for name in JOINED if name in given}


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
    from readiness.reporting import fleet_report

    asked = _log_options(options) | _given(options, "planned", "mission", "period", "title")
    parameters = fleet_report.checked_parameters(
        options.log, asked, options.ready, options.horizons, _run_options(options)
    )
    return _owners_report(fleet_report.NOTEBOOK, parameters, options)


def _solve(options: argparse.Namespace) -> int:
    from readiness.reporting.model_report import checked_parameters

    asked = _given(options, "ready", "mission", "budget")
    name, parameters = checked_parameters(options.model, asked, _run_options(options))
    return _owners_report(name, parameters, options)


def _owners_report(name: str, parameters: dict[str, Any], options: argparse.Namespace) -> int:
    from readiness.reporting.reports import report  # slow to import, so refusals come first

    return _finish(report([name], parameters, teaching=False, **_run_options(options)))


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
    shared = {k: v for k, v in vars(options).items() if k in ("out", "jobs", "timeout", "export")}
    return shared | {"typed": dict(options.typed), "parameter_file": options.params}


def _finish(summary: "Summary") -> int:
    if not summary.failures:
        print(f"Open {summary.page}")
    return summary.exit_code
