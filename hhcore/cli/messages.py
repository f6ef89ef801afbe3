"""Writing the command's notes, warnings and errors to standard error."""

import re
import sys

#: The library's messages name keyword arguments. These are the command's flags for them.
_FLAGS = {"pad=True": "--pad", "project=True": "--project", "raise atol=": "raise --atol"}


def say(level: str, message: object) -> None:
    """Print a message as one line, with the command's flags in place of keyword arguments."""
    text = re.sub("|".join(_FLAGS), lambda match: _FLAGS[match[0]], " ".join(str(message).split()))
    print(f"hhcore: {level}: {text}", file=sys.stderr)
