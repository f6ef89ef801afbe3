"""Checking the JSON header of a saved circuit. docs/formats.md defines its fields."""

import json
import math
import re
from collections.abc import Callable
from typing import Any

from hhcore.choices import WORK_STATES

#: Control characters and lone surrogates, which would break a diagram or file that shows a label.
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_COUNTS_OF_A_PASS = "nodes_before", "nodes_after", "cnots_before", "cnots_after"


def check_header(header: dict[str, Any]) -> None:
    """Raise a `ValueError` that names the first field that is missing or has a wrong value."""

    def check(name: str, is_right: bool, expected: str) -> None:
        if name not in header:
            raise ValueError(f"its header has no {name!r}")
        if not is_right:
            found = json.dumps(header[name])[:60]
            raise ValueError(f"{name!r} in its header must be {expected}, not {found}")

    for name in "n_qubits", "work_qubits":
        check(name, _is_count(header.get(name)), "a whole number")
    check("work_state", header.get("work_state") in WORK_STATES, " or ".join(WORK_STATES))
    columns: Any = header.get("n_columns")
    fits = _is_count(columns) and columns > 0 and (columns - 1).bit_length() <= header["n_qubits"]
    check("n_columns", fits or columns is None, f"null, or from 1 to 2^{header['n_qubits']}")
    method, history, labels = map(header.get, ("method", "history", "labels"))
    check("method", method is None or _is_text(method), "text or null")
    is_history = isinstance(history, list) and all(map(_is_pass_record, history))
    check("history", is_history, "a list of the records of passes")
    check("labels", isinstance(labels, list) and all(map(_is_text, labels)), "a list of texts")
    if "story" in header:
        check("story", _is_story(header["story"]), "the steps, parts, offers and unit of a report")
    if "fused" in header:
        fused, count = header["fused"], len(header["labels"])
        are_indices = isinstance(fused, list) and all(_is_count(k) and k < count for k in fused)
        check("fused", are_indices, "a list of indices into the labels")


def _is_count(value: object) -> bool:
    return type(value) is int and value >= 0


def _is_count_or_null(value: object) -> bool:
    return value is None or _is_count(value)


def _is_flag(value: object) -> bool:
    return isinstance(value, bool)


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _is_text(value: object) -> bool:
    return isinstance(value, str) and not _UNPRINTABLE.search(value)


def _is_pass_record(record: object) -> bool:
    return (
        isinstance(record, dict)
        and record.keys() == {"name", *_COUNTS_OF_A_PASS, "seconds"}
        and _is_text(record["name"])
        and all(_is_count(record[name]) for name in _COUNTS_OF_A_PASS)
        and _is_number(record["seconds"])
    )


def _is_story(story: object) -> bool:
    rows = {
        "steps": (_is_text, _is_size, _is_size, _is_number),
        "parts": (_is_text, _is_count, _is_count),
        "offers": (_is_text, _is_count_or_null, _is_flag, _is_flag),
    }
    return (
        isinstance(story, dict)
        and story.keys() == {*rows, "unit"}
        and story["unit"] in ("cnot", "t_cost")
        and all(isinstance(story[name], list) for name in rows)
        and all(_is_row(row, *checks) for name, checks in rows.items() for row in story[name])
    )


def _is_size(size: object) -> bool:
    return _is_row(size, _is_count_or_null, _is_count, *[_is_count_or_null] * 3)


def _is_row(row: object, *checks: Callable[[object], bool]) -> bool:
    """Return whether `row` is a list with one value for each check, which passes it."""
    if not isinstance(row, list) or len(row) != len(checks):
        return False
    return all(check(value) for check, value in zip(checks, row, strict=True))
