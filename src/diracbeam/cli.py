"""The `diracbeam` command. Heavy imports wait until the input has been checked."""

import argparse
import gc
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NoReturn

import diracbeam
from diracbeam import gallery
from diracbeam.errors import InputError, TrustWarning
from diracbeam.planning.methods import DEFAULT_METHOD, METHODS, method_named, methods_taking
from diracbeam.planning.settings import check_settings
from diracbeam.results.storage import is_csv, replacing, require_writable
from diracbeam.survey.settings import DESCRIPTIONS
from diracbeam.system.interrupts import handled_by
from diracbeam.system.paths import expanded

if TYPE_CHECKING:
    import xarray as xr


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="diracbeam", description="Solve the semi-classical Dirac equation.")
    parser.add_argument("--version", action="version", version=f"diracbeam {diracbeam.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    example = commands.add_parser("example", help="write a commented problem file to start from")
    example.add_argument("name", nargs="?", metavar="NAME", help="one of the gallery")
    example.add_argument("--list", action="store_true", help="list the gallery")
    example.add_argument("-o", "--output", metavar="PROBLEM.yaml", help="default: print it")
    example.set_defaults(run=_example)

    for name, purpose, output in (
        ("solve", "solve a problem file and write netCDF", "OUT.nc"),
        ("observe", "write time series as netCDF or .csv, without storing the wave", "SERIES.nc"),
    ):
        solve = commands.add_parser(name, help=purpose)
        solve.add_argument("problem", metavar="PROBLEM.yaml")
        solve.add_argument("-o", "--output", required=True, metavar=output)
        solve.add_argument("--threads", type=int, metavar="N", help="default: all cores")
        _add_options(solve)
        solve.set_defaults(run=_solve, function=name)

    spectrum = commands.add_parser("spectrum", help="write transmissions and levels by energy")
    spectrum.add_argument("problem", metavar="PROBLEM.yaml")
    spectrum.add_argument("-o", "--output", required=True, metavar="OUT.nc", help="or .csv")
    spectrum.add_argument("--threads", type=int, metavar="N", help="default: all cores")
    spectrum.add_argument("--epsilon", metavar="1/512", help="replaces the file's epsilon")
    spectrum.add_argument("--tolerance", default="1e-3", metavar="T", help="default: 1e-3")
    spectrum.add_argument("--states", action="store_true", help="also the levels' wave functions")
    spectrum.set_defaults(run=_spectrum)

    plan = commands.add_parser("plan", help="print each route's forecast, and which would run")
    plan.add_argument("problem", metavar="PROBLEM.yaml")
    plan.add_argument("--observe", action="store_true", help="for observe, and not for solve")
    _add_options(plan)
    plan.set_defaults(run=_plan)

    compare = commands.add_parser("compare", help="print the errors of A against the reference B")
    compare.add_argument("solution", metavar="A.nc")
    compare.add_argument("reference", metavar="B.nc")
    compare.set_defaults(run=_compare)

    plot = commands.add_parser("plot", help="draw a result, or animate a solution")
    plot.add_argument("solution", metavar="OUT.nc")
    plot.add_argument("-o", "--output", required=True, metavar="FIGURE", help=".png .pdf .svg .gif")
    plot.add_argument(
        "--quantity",
        default="density",
        help="density (default), point_density, amplitude, current, current1-3, or a component: "
        "psi1-4 (its modulus), real1-4, imag1-4; for a series or a spectrum, one of its variables",
    )
    plot.add_argument("--time", metavar="T", help="default: every time")
    plot.add_argument("--slice", action="append", default=[], metavar="x3=0", help="repeatable")
    plot.add_argument("--title")
    plot.add_argument("--outline", action="store_true", help="also draw the potential's outline")
    plot.set_defaults(run=_plot)
    return parser


def _add_options(solve: argparse.ArgumentParser) -> None:
    methods = f"{', '.join(METHODS)} (default: {DEFAULT_METHOD} if it can be trusted, else auto)"
    solve.add_argument("--method", metavar="M", help=methods)
    solve.add_argument("--epsilon", metavar="1/512", help="replaces the file's epsilon")
    overrides = solve.add_argument_group("settings, chosen automatically unless given")
    for name, meaning in DESCRIPTIONS.items():
        users = methods_taking(name)
        only = "" if users == list(METHODS) else f" ({', '.join(users)})"
        overrides.add_argument("--" + name.replace("_", "-"), metavar="X", help=meaning + only)


def launch() -> NoReturn:
    """The installed command: `main` in a process of its own."""
    # Imports make a million objects that stay; searching them for garbage takes half a second.
    gc.set_threshold(1_000_000)
    status = main()
    gc.freeze()
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0, 2 for bad input, or 130 after an interruption."""
    try:
        # A scheduler's SIGTERM then cleans up as Ctrl-C does.
        with handled_by(signal.SIGTERM, signal.default_int_handler):
            options = _parser().parse_args(_with_negative_values(arguments))
            options.run(options)
    except InputError as error:
        print(f"diracbeam: error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("diracbeam: error: out of memory; use a smaller grid or fewer beams", file=sys.stderr)
        return 2
    except KeyboardInterrupt as stop:
        notes = getattr(stop, "__notes__", ["nothing was written"])
        print(f"diracbeam: interrupted; {notes[0]}", file=sys.stderr)
        return 130
    return 0


def _with_negative_values(arguments: Sequence[str] | None) -> list[str]:
    """Join `--epsilon -1/8`, whose value argparse would take for a flag."""
    joined: list[str] = []
    for word in sys.argv[1:] if arguments is None else arguments:
        if joined and joined[-1].startswith("--") and word[:1] == "-" and word[1:2].isdigit():
            joined[-1] += "=" + word
        else:
            joined.append(word)
    return joined


def _require_output(output: str, source: str) -> None:
    require_writable(output)
    if expanded(output).resolve() == expanded(source).resolve():
        raise InputError(f"cannot write {output}: it is the input")


def _example(options: argparse.Namespace) -> None:
    if options.list:
        lines = (f"{name:<16}{gallery.title(name)}\n" for name in gallery.NAMES)
        sys.stdout.buffer.write("".join(lines).encode())
        return
    problem, data = gallery.path(options.name), gallery.data_files(options.name)
    if options.output is None:
        sys.stdout.buffer.write(problem.read_bytes())
        for file in data:
            print(f"diracbeam: this problem reads {file.name}, which -o writes", file=sys.stderr)
        return
    require_writable(options.output)
    output = expanded(options.output)
    if output.exists():
        raise InputError(f"cannot write {options.output}: it exists already")
    copies = {output.with_name(file.name): file for file in data}
    for copy, file in copies.items():
        require_writable(copy)
        if copy == output or (copy.exists() and copy.read_bytes() != file.read_bytes()):
            raise InputError(f"cannot write the example's data to {copy}: that name is taken")
    for copy, file in (copies | {output: problem}).items():
        if not copy.exists():
            with replacing(copy) as scratch:
                scratch.write_bytes(file.read_bytes())


def _settings(options: argparse.Namespace) -> dict[str, str | None]:
    settings = {name: getattr(options, name) for name in DESCRIPTIONS}
    check_settings(method_named(options.method), settings)
    return settings


def _plan(options: argparse.Namespace) -> None:
    settings = _settings(options)
    problem = diracbeam.load_problem(options.problem, epsilon=options.epsilon)
    table = str(diracbeam.plan(problem, options.method, observe=options.observe, **settings))
    print(table.replace("×", "x").encode("ascii", "replace").decode())


def _solve(options: argparse.Namespace) -> None:
    settings = _settings(options)
    _write(
        options, partial(getattr(diracbeam, options.function), method=options.method, **settings)
    )


def _spectrum(options: argparse.Namespace) -> None:
    if options.states and is_csv(options.output):
        raise InputError(f"cannot write {options.output}: the states need a .nc file")
    _write(options, partial(diracbeam.spectrum, tolerance=options.tolerance, states=options.states))


def _write(options: argparse.Namespace, run: Callable[..., "xr.Dataset"]) -> None:
    """A sweep keeps its points beside the output until that is written."""
    _require_output(options.output, options.problem)
    problem = diracbeam.load_problem(options.problem, epsilon=options.epsilon)
    for samples in problem.data.values():
        _require_output(options.output, str(samples.path))
    folder = f"{options.output}.points" if problem.sweep else None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TrustWarning)
            result = run(problem, threads=options.threads, keep=folder)
    except KeyboardInterrupt as stop:
        if folder:
            stop.add_note(f"the finished points are in {folder}, and the same command goes on")
        raise
    diracbeam.save(result, options.output)
    from diracbeam.results.summary import summary
    from diracbeam.sweeps.keeping import discard

    if folder:
        discard(folder)
    print(summary(result))
    _repeat_warnings(result.attrs)


def _repeat_warnings(attributes: dict, source: str = "") -> None:
    for message in str(attributes.get("warnings", "")).splitlines():
        print(f"diracbeam: warning: {source}{message}", file=sys.stderr)


def _compare(options: argparse.Namespace) -> None:
    paths = (options.solution, options.reference)
    first, second = (diracbeam.open_solution(path) for path in paths)
    errors = diracbeam.compare(first, second)
    print(f"{'time':>10} {'norm':>5} {'absolute':>13} {'relative':>13}")
    for (time, norm), row in errors.to_dataframe(["time", "norm"]).iterrows():
        print(f"{time:>10g} {norm:>5} {row['absolute']:>13.6e} {row['relative']:>13.6e}")
    for path, solution in zip(paths, (first, second), strict=True):
        _repeat_warnings(solution.attrs, f"{path}: ")
    if first.attrs["epsilon"] != second.attrs["epsilon"]:
        _repeat_warnings({"warnings": "the two solutions have different values of epsilon"})


def _plot(options: argparse.Namespace) -> None:
    from diracbeam.problem.expressions import parse_number

    _require_output(options.output, options.solution)
    time = None if options.time is None else parse_number(options.time, "time")
    at = {}
    for text in options.slice:
        axis, equals, position = text.partition("=")
        if not equals:
            raise InputError(f"slice: expected an axis and a position, as in x3=0, not '{text}'")
        at[axis.strip()] = parse_number(position, "slice")
    solution = diracbeam.open_solution(options.solution)
    diracbeam.plot(
        solution,
        options.output,
        quantity=options.quantity,
        time=time,
        at=at,
        title=options.title,
        outline=options.outline,
    )
    _repeat_warnings(solution.attrs, f"{options.solution}: ")
