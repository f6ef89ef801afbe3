"""The command line's arguments and help. Nothing here imports NumPy, so that help is quick."""

import argparse
import itertools
import sys
from collections.abc import Sequence
from typing import NoReturn, TypeAlias

import hhcore
from hhcore.choices import BASES, EFFORTS, ENTANGLERS, METHOD_NAMES, MINIMIZED, WORK_STATES
from hhcore.runtime.tolerances import DEFAULT_ATOL

#: The formats of output, by the suffix that picks each.
FORMATS = {
    ".qasm": "qasm3",
    ".qasm3": "qasm3",
    ".qasm2": "qasm2",
    ".json": "cirq",
    ".hhcore": "dag",
}
_SUFFIXES = ", ".join(f"{suffix} is {name}" for suffix, name in FORMATS.items())
#: The values of --as.
_INPUT_KINDS = "block-encoding", "channel", "povm", "mps"

_Group: TypeAlias = argparse._ArgumentGroup  # noqa: SLF001

_EXAMPLES = """examples:
  hhcore synth u.npy -o u.qasm              write OpenQASM 3, and print counts and the error
  hhcore synth u.csv --method auto --json   the fewest CNOTs, summed up for a script
  hhcore synth kraus.npz --as channel       an input that is no unitary
  hhcore synth u.npy --lookups              Toffolis and qubits on an error-corrected machine
  hhcore inspect --random 3 --picture dag.png
  hhcore resynthesize in.qasm -o out.qasm   shorten a circuit, and print what each step saved
  hhcore compile                            spare later first calls their wait
"""


class _OneLineArgumentParser(argparse.ArgumentParser):
    """An argument parser that reports a mistake in one line, without the usage."""

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"hhcore: error: {message} (see {self.prog} --help)\n")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Return the arguments in `argv`, which by default are those of the process.

    The attribute `given` holds the long flags that were written out, even with their default
    values.
    """
    words = sys.argv[1:] if argv is None else argv
    arguments = parser().parse_args(words)
    # The parser takes no abbreviations, so a flag has only one spelling.
    options = itertools.takewhile(lambda word: word != "--", words)
    arguments.given = {word.partition("=")[0] for word in options if word.startswith("--")}
    return arguments


def parser() -> argparse.ArgumentParser:
    """Return the parser of `hhcore` and its commands."""
    style = {"epilog": _EXAMPLES, "formatter_class": argparse.RawDescriptionHelpFormatter}
    about = "Exact quantum circuits for unitaries, isometries and states."
    main = _OneLineArgumentParser(prog="hhcore", description=about, allow_abbrev=False, **style)  # type: ignore[arg-type]
    main.add_argument("--version", action="version", version=f"hhcore {hhcore.__version__}")
    commands = main.add_subparsers(dest="command", required=True)

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text, allow_abbrev=False, **style)  # type: ignore[arg-type]

    synth = command("synth", "make a circuit, check it, and write it")
    _add_input(synth)
    _add_circuit(synth)
    add = _add_output(synth, "by default from OUT's suffix: " + _SUFFIXES).add_argument
    add("--basis", choices=BASES, default=BASES[0], help="the one-qubit gates (default: general)")
    errors = (
        "the error of the whole circuit, for clifford_t or for --lookups (there 1e-6 by default)"
    )
    add("--precision", type=float, metavar="EPS", help=errors)
    lookups = (
        "make table look-ups in place of gates, and count their Toffolis; --work-qubits is then "
        "a cap (default: none)"
    )
    add("--lookups", action="store_true", help=lookups)

    inspect = command("inspect", "show how the circuit came to be, and its DAG")
    _add_input(inspect)
    _add_circuit(inspect)
    add = inspect.add_argument_group("output").add_argument
    add("--window", nargs=2, type=int, metavar=("START", "STOP"), help="the nodes to draw")
    add("--graphml", metavar="OUT", help="write the graph as GraphML")
    add("--dot", metavar="OUT", help="write the graph for Graphviz")

    resynthesize = command("resynthesize", "shorten a circuit, check it, and write it")
    kinds = "OpenQASM 2 or 3, or a saved circuit; - for standard input"
    resynthesize.add_argument_group("input").add_argument("file", metavar="FILE", help=kinds)
    _add_resynthesis(resynthesize)
    formats = "by default from OUT's suffix, as for synth, but .qasm keeps the version of FILE"
    _add_output(resynthesize, formats)

    add = command("compile", "compile all kernels now, for an image or a CI cache").add_argument
    add("--threads", type=int, metavar="N", help="the most cores to use (default: all)")
    add("--progress", action="store_true", help="show a progress bar")
    return main


def _add_output(command: argparse.ArgumentParser, formats: str) -> _Group:
    """Add the flags that name the output and its format, and return their group."""
    group = command.add_argument_group("output")
    add = group.add_argument
    add("-o", "--output", metavar="OUT", help="the circuit's file, or - for standard output")
    add("--format", choices=sorted(set(FORMATS.values())), help=formats)
    return group


def _add_input(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("input")
    source = group.add_mutually_exclusive_group(required=True)
    add = group.add_argument
    kinds = ".npy, .npz, .mat, .xlsx, .ods, Matrix Market, JSON, text, CSV or a saved circuit"
    source.add_argument("file", nargs="?", metavar="FILE", help=f"{kinds}; - for standard input")
    source.add_argument("--random", type=int, metavar="N", help="a Haar-random unitary on N qubits")
    add("--seed", type=int, default=0, help="for --random (default: 0)")
    add("--key", metavar="NAME", help="which array or sheet, in a file that holds several")
    meanings = (
        "what FILE holds, if it is no unitary: any matrix, or in an .npy stack or an .npz file "
        "Kraus operators, effects, or the tensors of a matrix product state"
    )
    add("--as", dest="kind", choices=_INPUT_KINDS, help=meanings)
    scale = "for a block encoding: the matrix over its corner (default: the spectral norm)"
    add("--scale", type=float, metavar="S", help=scale)
    defect = "the largest ||U^H U - I|| to accept (default: %(default)g)"
    add("--atol", type=float, default=DEFAULT_ATOL, help=defect)
    add("--project", action="store_true", help="use the nearest unitary, however far it is")
    add("--pad", action="store_true", help="embed a size that is no power of two")


def _add_circuit(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("circuit")
    add = group.add_argument
    methods = "householder (default) is fastest; auto has the fewest CNOTs"
    add("--method", choices=METHOD_NAMES, default=METHOD_NAMES[0], help=methods)
    efforts = "for auto: 0 is closed forms only, 1 (default) searches for seconds, 2 for minutes"
    add("--effort", type=int, choices=EFFORTS, default=1, help=efforts)
    add("--work-qubits", type=int, default=0, metavar="K", help="spare qubits; one saves CNOTs")
    state = "whether those are in any state (default) or in |0>"
    add("--work-state", choices=WORK_STATES, default=WORK_STATES[0], help=state)
    _add_goal(group)
    _add_report(command)


def _add_resynthesis(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("circuit")
    add = group.add_argument
    efforts = "0 is a quick search, 1 (default) takes seconds, and 2 over ten times as long"
    add("--effort", type=int, choices=EFFORTS, default=1, help=efforts)
    add("--keep-depth", action="store_true", help="never raise the depth in two-qubit gates")
    _add_goal(group)
    _add_report(command)


def _add_goal(group: _Group) -> None:
    """Add the flags that synthesis and resynthesis share."""
    add = group.add_argument
    costs = "CNOTs (default), or T gates and arbitrary rotations"
    add("--minimize", choices=MINIMIZED, default=MINIMIZED[0], help=costs)
    pairs = (
        "the pairs that may interact: line, or such as 0-1,1-2,1-3; or in quotes '0>1,1>2' for "
        "edges that go one way (default: all)"
    )
    add("--coupling", metavar="EDGES", help=pairs)
    gates = (
        f"the two-qubit gate: {', '.join(ENTANGLERS)}, or a file with its matrix (default: cnot)"
    )
    add("--entangler", default=ENTANGLERS[0], metavar="GATE", help=gates)
    add("--drop-tol", type=float, metavar="TOL", help="how far the circuit may move to save gates")
    add("--threads", type=int, metavar="K", help="the most threads to use (default: all cores)")


def _add_report(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("report").add_argument
    add("--json", action="store_true", help="print it as JSON")
    add(
        "--picture",
        metavar="OUT",
        help="draw the DAG below the raw reflections or the given circuit, as .png, .svg or .pdf",
    )
    add("--no-verify", action="store_true", help="skip the check of the gates")
