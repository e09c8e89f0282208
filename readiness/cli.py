"""The command line. Each command imports what it needs, so that --help answers at once."""

import argparse
import io
import signal
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from readiness.errors import InputError

if TYPE_CHECKING:
    from readiness.reporting.batch import Summary

NOTEBOOK = "a name from `readiness list`, or the path of your own .ipynb file"


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit code: 0 done, 1 a notebook failed, 2 bad input, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = parser().parse_args(arguments)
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


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="readiness", description="What is the chance that equipment is ready when needed?"
    )
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Any, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub

    listing = command("list", _list, "show the notebooks, their parameters and defaults")
    listing.add_argument("names", nargs="*", metavar="NAME", help=NOTEBOOK)

    report = command("report", _report, "run notebooks and write HTML reports with an index")
    report.add_argument("names", nargs="*", metavar="NAME", help=f"{NOTEBOOK} (default: all)")
    _add_parameters(report)
    _add_output(report)
    return top


def _add_parameters(command: argparse.ArgumentParser) -> None:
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


def _add_output(command: argparse.ArgumentParser) -> None:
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

    summary = report(
        options.names,
        out=options.out,
        typed=dict(options.typed),
        parameter_file=options.params,
        jobs=options.jobs,
        timeout=options.timeout,
    )
    return _finish(summary)


def _finish(summary: "Summary") -> int:
    if not summary.failures:
        print(f"Open {summary.page}")
    return summary.exit_code


if __name__ == "__main__":
    sys.exit(main())
