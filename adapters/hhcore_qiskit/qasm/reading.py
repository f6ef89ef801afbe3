"""Reading OpenQASM 2 and 3 with Qiskit's parsers, and naming the line of any mistake."""

import bisect
import contextlib
import io
import re
from pathlib import Path
from typing import Any, NamedTuple

from qiskit import QuantumCircuit, qasm2

from hhcore import InputError
from hhcore.adapting import require

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_COMMENT_OR_INCLUDE = re.compile(
    rf'{_COMMENT.pattern}|\binclude\s*"(?P<file>[^"]*)"\s*;', re.DOTALL
)
#: Matches the position with which the parsers begin a message, such as "<input>:4,2: ".
_POSITION = re.compile(r"(?:<input>:|L)?(?P<line>\d+)(?:,|:C)\d+: ")


class Program(NamedTuple):
    """The content of an OpenQASM file."""

    circuit: QuantumCircuit
    #: The major version of the language.
    version: int
    #: For version 3, the declared name of each register and single bit, in the file's order. Its
    #: key is the name that Qiskit would write.
    names: dict[str, str]


def read(text: str, folder: str = ".") -> Program:
    """Return the program in a text, or raise `InputError` with the line of its first mistake.

    Files that it includes are looked for in `folder`.
    """
    code = _COMMENT.sub(" ", text)
    if not code.strip():
        raise InputError("it is empty")
    if header := re.match(r"\s*OPENQASM\s+(\d+)", code):
        is_version_2 = int(header[1]) < 3
    else:
        is_version_2 = "qelib1.inc" in code
    if is_version_2:
        return Program(_read_version_2(_with_includes(text, Path(folder))), 2, {})
    return _read_version_3(text)


def _with_includes(text: str, folder: Path, outer: tuple[Path, ...] = ()) -> str:
    """Return a text with the content of each included file on the line of its `include`.

    Qiskit's parser fails on the angles in a file that it includes by itself. The `outer` files are
    those that include this text.
    """

    def content(match: re.Match[str]) -> str:
        if match["file"] in (None, "qelib1.inc"):
            return match[0]
        path = (folder / match["file"]).resolve()
        if path in outer or not path.is_file():
            line = text.count("\n", 0, match.start()) + 1
            problem = "includes itself" if path in outer else "was not found"
            raise InputError(f"line {line}: the included file {match['file']} {problem}")
        inner = _with_includes(path.read_text("utf-8-sig", "replace"), folder, (*outer, path))
        return _COMMENT.sub(" ", inner).replace("\n", " ") + "\n" * match[0].count("\n")

    return _COMMENT_OR_INCLUDE.sub(content, text)


def _read_version_2(text: str) -> QuantumCircuit:
    # Many files use gates, such as sx and rzz, that Qiskit has added to the standard qelib1.inc.
    # A name that the file declares keeps its own meaning.
    declared = set(re.findall(r"\b(?:gate|opaque|qreg|creg)\s+(\w+)", _COMMENT.sub(" ", text)))
    added = [g for g in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if g.builtin and g.name not in declared]
    try:
        return qasm2.loads(text, include_path=(), custom_instructions=added)
    except qasm2.QASM2ParseError as error:
        raise InputError(_with_line(error.message)) from error


def _read_version_3(text: str) -> Program:
    importer = require("qiskit_qasm3_import", extra="qiskit")
    openqasm3 = require("openqasm3", extra="qiskit")
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # The parser prints its errors too.
            tree = openqasm3.parse(text)
    except openqasm3.parser.QASM3ParsingError as error:
        raise InputError(_syntax_error(error)) from error

    def failure(count: int) -> Exception | None:
        """Return the error of converting the first so many statements, or None."""
        try:
            importer.convert(openqasm3.ast.Program(tree.statements[:count]))
        except Exception as error:
            return error
        return None

    try:
        circuit = importer.convert(tree)
    except Exception as error:  # A wrong statement can raise anything, often without a position.
        message = str(getattr(error, "message", error))
        if not _POSITION.match(message):
            counts = range(1, len(tree.statements) + 1)
            index = bisect.bisect_left(counts, True, key=lambda count: bool(failure(count)))
            message = f"{tree.statements[index].span.start_line},0: {message}"
        raise InputError(_with_line(message)) from error
    return Program(circuit, 3, _declared_names(tree, circuit, openqasm3.ast))


def _with_line(message: str) -> str:
    """Return a parser's message with its position in words."""
    if not (found := _POSITION.match(message)):
        return message
    return f"line {found['line']}: {message[found.end() :]}"


def _syntax_error(error: Exception) -> str:
    """Return the message for an error of the OpenQASM 3 parser, with its line."""
    causes = getattr(error.__cause__, "args", ())
    if (token := getattr(causes[0], "offendingToken", None) if causes else None) is not None:
        found = "the end of the file" if token.text == "<EOF>" else repr(token.text)
        return f"line {token.line}: a syntax error at or before {found}"
    message = _with_line(str(error))
    return message if message.startswith("line") else f"line 1: {message}"


def _declared_names(tree: Any, circuit: QuantumCircuit, ast: Any) -> dict[str, str]:
    """Return the `names` of a program.

    The importer forgets the names of single bits, and escapes a register's name that OpenQASM 2
    would refuse.
    """
    names = {}
    counts = {"_qubit": 0, "_bit": 0}
    for each in tree.statements:
        if isinstance(each, ast.QubitDeclaration):
            name, size, prefix, bits = each.qubit.name, each.size, "_qubit", circuit.qubits
        elif isinstance(each, ast.ClassicalDeclaration):
            name, size, prefix, bits = each.identifier.name, each.type.size, "_bit", circuit.clbits
        else:
            continue
        if size is None:
            names[f"{prefix}{counts[prefix]}"] = name
            counts[prefix] += 1
        elif counts[prefix] < len(bits):
            register, _ = circuit.find_bit(bits[counts[prefix]]).registers[0]
            names[register.name] = name
            counts[prefix] += register.size
    return names
