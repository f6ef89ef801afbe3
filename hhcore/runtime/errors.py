"""The errors that hhcore raises, and the checks of arguments that several stages share."""

import contextlib
import importlib
import math
import numbers
from collections.abc import Collection, Iterator
from types import ModuleType


class InputError(ValueError):
    """The input cannot be used. The message names the cause and, where there is one, the fix."""


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse an argument that is not one of `choices`."""
    if not any(value == choice for choice in choices):
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{name} must be one of {listed}, not {value!r}")


def check_count(name: str, value: object, least: int = 0) -> int:
    """Return an argument as an int, or refuse it unless it is a whole number >= `least`."""
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def check_tolerance(name: str, value: object) -> None:
    """Refuse a tolerance that is not a finite number, zero or more."""
    if not isinstance(value, numbers.Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} must be a finite number, zero or more, not {value!r}")


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"{error.name} is not installed. It comes with hhcore's {extra!r} extra: "
            f'run pip install ".[{extra}]" in a clone of hhcore.'
        ) from error


@contextlib.contextmanager
def reading(what: str) -> Iterator[None]:
    """Turn any error within the block into an `InputError` that says `what` is damaged.

    The libraries that read files raise a dozen kinds of error on a damaged one.
    """
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the {what} is damaged or cut short: {error}") from error


def check_version(what: str, found: object, known: int) -> None:
    """Refuse what was stored in a format that this release does not know."""
    if found not in range(1, known + 1):
        raise InputError(
            f"{what} was stored in format version {found}, and this hhcore reads up to {known}. "
            "Open it with a newer release"
        )
