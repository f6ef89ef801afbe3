"""The command `hhcore synth --lookups`."""

import json
import sys
import time
from argparse import Namespace

import hhcore
from hhcore.cli.layouts import layout_of
from hhcore.cli.outputs import (
    check_outputs,
    is_standard_output,
    output_format,
    write_dag,
    write_picture,
)
from hhcore.cli.reports import report_facts, report_text
from hhcore.cli.source import (
    Result,
    check_flags,
    check_not_a_stack,
    error_within,
    input_from,
    specification_from,
)
from hhcore.runtime.errors import InputError
from hhcore.synthesis.options import Options
from hhcore.synthesis.specified import checked_specification, checked_with_hint, nearest_valid

_DEFAULT_PRECISION = 1e-6
#: The flags that choose among circuits of gates, and so would do nothing to look-ups.
_GATE_FLAGS = (
    "--method",
    "--effort",
    "--minimize",
    "--coupling",
    "--entangler",
    "--work-state",
    "--drop-tol",
    "--basis",
)


def synth_lookups(arguments: Namespace) -> None:
    """Make the look-ups, save or draw their rounded DAG if asked to, and print the report."""
    output = arguments.output
    if refused := [flag for flag in _GATE_FLAGS if flag in arguments.given]:
        verb = "is" if len(refused) == 1 else "are"
        raise InputError(f"{', '.join(refused)} {verb} for a circuit of gates, not for --lookups")
    if output_format(arguments) not in (None, "dag"):
        flag = f"--format {arguments.format}" if arguments.format else f"-o {output}"
        raise InputError(
            f"{flag} would write rotations and CNOTs, not look-ups. With --lookups, -o saves only "
            "the rounded DAG, as a .hhcore file"
        )
    check_outputs(arguments, output)
    precision = _DEFAULT_PRECISION if arguments.precision is None else arguments.precision
    found, result = _lookups_from(arguments, precision)
    if output:
        write_dag(found.dag, "dag", output)
    if arguments.picture:
        write_picture(arguments.picture, [found.dag], None)
    text = _report(found, result, precision, as_json=arguments.json)
    print(text, file=sys.stderr if is_standard_output(output) else sys.stdout)


def _lookups_from(arguments: Namespace, precision: float) -> tuple[hhcore.LookupCircuit, Result]:
    """Return the look-ups of the input, and what is known of their verified DAG."""
    read = input_from(arguments)
    if isinstance(read, hhcore.CircuitDAG):
        raise InputError("--lookups is for a matrix, not a saved circuit")
    check_flags(arguments)
    start = time.perf_counter()
    checks = {"atol": arguments.atol, "project": arguments.project, "pad": arguments.pad}
    given: object
    wanted: object
    if arguments.kind:
        given, names = specification_from(read, arguments)
        defect = checked_specification(given, Options(**checks))
        wanted, layout = nearest_valid(given), layout_of(given, names)
    else:
        check_not_a_stack(read)
        checked = checked_with_hint(read, Options(**checks), to_synthesize=False)
        given, defect, layout = read, checked.defect, None
        wanted = checked.matrix if arguments.project else read
    found = hhcore.synthesize_lookups(
        given,
        precision=precision,
        work_qubits=arguments.work_qubits if "--work-qubits" in arguments.given else None,
        threads=arguments.threads,
        progress=sys.stderr.isatty(),
        **checks,
    )
    error = None if arguments.no_verify else error_within(precision, found.dag, wanted)
    seconds = time.perf_counter() - start
    return found, Result(found.dag, None, defect, error, seconds, layout=layout)


def _report(found: hhcore.LookupCircuit, result: Result, precision: float, *, as_json: bool) -> str:
    if as_json:
        names = "toffolis", "work_qubits", "bits", "gradient_rotations"
        costs = {name: getattr(found, name) for name in names}
        return json.dumps(report_facts(result, costs | {"precision": precision}))
    lines = {
        "Toffolis": found.toffolis,
        "work qubits": found.work_qubits,
        "bits": found.bits,
        "phase gradient": f"{found.gradient_rotations} rotations, once; not among the Toffolis",
        "precision": f"{precision:g}",
    }
    return report_text(result, lines)
