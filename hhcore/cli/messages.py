"""Writing the command's notes, warnings and errors to standard error."""

import re
import sys

#: The library's messages name keyword arguments and types. These are the command's flags for them.
_FLAGS = {
    "pad=True": "--pad",
    "project=True": "--project",
    "raise atol=": "raise --atol",
    "scale=": "--scale ",
    "scale must": "--scale must",
    "precision=": "--precision ",
    "precision must": "--precision must",
    "work_qubits=": "--work-qubits ",
    "work_qubits must": "--work-qubits must",
    "hhcore.BlockEncoding(a)": "--as block-encoding",
    "hhcore.Channel(kraus_operators)": "--as channel",
    "hhcore.POVM(effects)": "--as povm",
    "hhcore.MatrixProductState(tensors)": "--as mps",
}
# A file's name, such as a_scale=2.npy, must stay as it is.
_IN_MESSAGES = re.compile(rf"(?<!\S)(?:{'|'.join(map(re.escape, _FLAGS))})")


def say(level: str, message: object) -> None:
    """Print a message as one line, with the command's flags in place of keyword arguments."""
    text = _IN_MESSAGES.sub(lambda match: _FLAGS[match[0]], " ".join(str(message).split()))
    print(f"hhcore: {level}: {text}", file=sys.stderr)
