"""Lines for standard error."""

import re
import sys

_FLAGS = {"pad=True": "--pad", "project=True": "--project", "raise atol=": "raise --atol"}


def say(level: str, message: object) -> None:
    text = re.sub("|".join(_FLAGS), lambda match: _FLAGS[match[0]], " ".join(str(message).split()))
    print(f"hhcore: {level}: {text}", file=sys.stderr)
