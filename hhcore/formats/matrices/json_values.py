"""Matrices in JSON."""

import json
from typing import Any

import numpy as np

from hhcore.formats.matrices.arrays import pick
from hhcore.formats.matrices.formulas import cell_value, fault
from hhcore.formats.matrices.notation import plain_notation
from hhcore.inputs.convert import as_array
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError

_PARTS = ("real", "imag"), ("re", "im")


def read_json(text: str, key: str | None) -> Array | None:
    """None for brackets that are not JSON, which may still be a printed array."""
    try:
        value = json.loads(text, parse_int=float)
        while isinstance(value, dict) and not _parts(value):
            names = [name for name, item in value.items() if isinstance(item, list | dict)]
            value, key = value[pick(names, key)], None
        matrix = as_array(_numbers(value))
    except json.JSONDecodeError as error:
        if text.lstrip().startswith("["):
            return None
        raise InputError(f"line {error.lineno}: this is not valid JSON: {error.msg}") from error
    except RecursionError as error:
        raise InputError("the brackets are nested too deeply") from error
    if matrix.ndim == 3 and matrix.shape[2] == 2:
        return _complex(matrix[..., 0], matrix[..., 1])
    return matrix


def _parts(value: dict[str, Any]) -> list[Any]:
    """The real and imaginary parts, if that is what an object holds."""
    lower = {name.lower(): item for name, item in value.items()}
    return next(([lower[a], lower[b]] for a, b in _PARTS if a in lower and b in lower), [])


def _numbers(value: Any) -> Any:
    if isinstance(value, float):
        return value
    if isinstance(value, list):
        return [_numbers(item) for item in value]
    if isinstance(value, dict) and (parts := _parts(value)):
        return _complex(*(as_array(_numbers(part)) for part in parts))
    if isinstance(value, str):
        if (number := cell_value(plain_notation(value))) is None:
            raise InputError(f"in the JSON, {fault(plain_notation(value))}")
        return number
    raise InputError(f"{json.dumps(value)[:40]} in the JSON is not a number")


def _complex(real: Array, imag: Array) -> Array:
    if real.shape != imag.shape:
        raise InputError(f"the real part has shape {real.shape}, and the imaginary {imag.shape}")
    with np.errstate(invalid="ignore"):
        return np.asarray(real + 1j * imag)
