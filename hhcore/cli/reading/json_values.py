"""Reading a matrix, or a state given by bit strings and amplitudes, from JSON."""

import json
import math
from typing import Any

import numpy as np

from hhcore.cli.reading.amplitudes import is_dictionary
from hhcore.cli.reading.arrays import pick
from hhcore.cli.reading.cells import value_in
from hhcore.inputs.convert import as_array
from hhcore.inputs.sparse import Sparse, from_strings
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError

_KEYS_OF_PARTS = ("real", "imag"), ("re", "im")


def read_json(text: str, key: str | None, skipped: list[str]) -> Array | Sparse | None:
    """Return the matrix or sparse state in JSON text, and add the keys left out to `skipped`.

    Return None for bracketed text that is not JSON but may be a printed array or dictionary.
    """
    try:
        value = json.loads(text, parse_int=float, parse_constant=str, object_pairs_hook=_object)
        while isinstance(value, dict) and not _parts(value):
            if key not in value and _is_state(value):
                return from_strings((bits, _amplitude(bits, item)) for bits, item in value.items())
            names = [name for name, item in value.items() if isinstance(item, list | dict)]
            name = pick(names, key)
            skipped += (f"the key {each[:40]!r}" for each in value if each not in (name, *names))
            value, key = value[name], None
        matrix = as_array(_numbers(value))
    except json.JSONDecodeError as error:
        if text.lstrip().startswith("[") or is_dictionary(text):
            return None
        raise InputError(f"line {error.lineno}: this is not valid JSON: {error.msg}") from error
    except RecursionError as error:
        raise InputError("the brackets are nested too deeply") from error
    if matrix.ndim == 3 and matrix.shape[2] == 2:
        return _complex(matrix[..., 0], matrix[..., 1])
    return matrix


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return the dictionary of a JSON object, refusing a repeated key."""
    value = dict(pairs)
    if len(value) < len(pairs):
        raise InputError("an object in the JSON has the same key twice")
    return value


def _is_state(value: dict[str, Any]) -> bool:
    """Return whether an object maps what look like bit strings to amplitudes."""
    if not value or not all(name[:1].isdigit() for name in value):
        return False
    lists = [item for item in value.values() if isinstance(item, list)]
    if any(len(item) != 2 or list in map(type, item) for item in lists):
        return False
    if lists and all(len(name) == 1 for name in value):
        return False  # These are more likely numbered arrays than pairs [re, im].
    first = next(iter(value))
    if lists and len(value) == 1 and not first.strip("01"):
        raise InputError(
            f"this is ambiguous: {first!r} may be a bit string or the name of an array. "
            'Write its amplitude as {"re": ..., "im": ...}, or pick the array with --key'
        )
    if lists and any(name.strip("01") for name in value):
        return False
    parts = (_parts(item) for item in value.values() if isinstance(item, dict))
    return all(each and list not in map(type, each) for each in parts)


def _amplitude(bits: str, item: Any) -> Any:
    """Return the amplitude that a number, a formula, a pair or an object of two parts gives."""
    try:
        parts = dict(zip(_KEYS_OF_PARTS[0], item, strict=True)) if isinstance(item, list) else item
        if isinstance(parts, dict) and len(parts) > 2:
            raise InputError("it has more than two parts")
        return _numbers(parts)
    except InputError as error:
        raise InputError(f"the amplitude of {bits[:70]!r}: {error}") from error


def _parts(value: dict[str, Any]) -> list[Any]:
    """Return the real and the imaginary part that an object holds, or [] if it lacks either."""
    lower = {name.lower(): item for name, item in value.items()}
    return next(([lower[a], lower[b]] for a, b in _KEYS_OF_PARTS if a in lower and b in lower), [])


def _numbers(value: Any, place: tuple[int, ...] = ()) -> Any:
    """Return a JSON value with its formulas evaluated and its objects made complex numbers.

    `place` is the value's row and column, counted from 1, which errors name.
    """
    if isinstance(value, float) and math.isfinite(value):
        return value
    if isinstance(value, list):
        return [_numbers(item, (*place, k)) for k, item in enumerate(value, 1)]
    if isinstance(value, dict) and (parts := _parts(value)):
        if place and sum(isinstance(item, float) for item in value.values()) > 2:
            raise InputError(f"{json.dumps(value)[:40]} in the JSON has more than two parts")
        return _complex(*(as_array(_numbers(part, place)) for part in parts))
    number = value_in(value) if isinstance(value, str) else None
    if number is None or isinstance(number, str):
        where = ", ".join(f"{a} {k}" for a, k in zip(("row", "column"), place, strict=False))
        cause = number or f"{json.dumps(value)[:40]} in the JSON is not a number"
        raise InputError(f"{cause} (matrix {where})" if where else cause)
    return number


def _complex(real: Array, imag: Array) -> Array:
    if real.shape != imag.shape:
        raise InputError(f"the real part has shape {real.shape}, and the imaginary {imag.shape}")
    with np.errstate(invalid="ignore"):
        return np.asarray(real + 1j * imag)
