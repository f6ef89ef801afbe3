"""States as bit strings with their amplitudes: in lines, a JSON object or a dictionary."""

import io
import json

import numpy as np
import pytest

from hhcore import InputError
from hhcore.cli.reading.read import read_matrix

STATE = {"110": -0.28, "001": 0.96j}


def read(text, key=None):
    return read_matrix(io.BytesIO(text.encode()), key)


@pytest.mark.parametrize(
    "text",
    [
        '{"110": -0.28, "001": "0.96i"}',
        '{"110": -0.28, "001": 0.96j}',
        json.dumps({"110": [-0.28, 0], "001": [0, 0.96]}, indent=1),
        '{"qubits": 3, "state": {"110": -0.28, "001": {"re": 0, "im": 0.96}}}',
        repr(STATE),
        repr({np.str_(bits): np.complex128(value) for bits, value in STATE.items()}),
        "# A state\n{\n    '110': -7/25,\n    '001': complex(0, 0.96),\n}\n",
    ],
)
def test_the_spellings_of_a_state(text):
    assert read(text).ravel().tolist() == [0, 0.96j, 0, 0, 0, 0, -0.28, 0]


def test_a_wide_state_stays_sparse():
    state = read(json.dumps({"1" + "0" * 39: 0.6, "0" * 39 + "1": -0.8}))
    assert (state.n, state.rows.tolist()) == (40, [1, 1 << 39])
    assert state.values.ravel().tolist() == [-0.8, 0.6]


def test_a_key_still_picks_one_of_several_numbered_arrays():
    assert read('{"10": [0.6, 0.8], "11": [1, 0]}', "10").ravel().tolist() == [0.6, 0.8]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"00": 0.6, "12": 0.8}', "'12' is no bit string"),
        ('{"00": 0.6, "1": 0.8}', "mixed length"),
        ('{"00": 0.6, "00": 0.8}', "same key twice"),
        ("{'00': 0.6, '00': 0.8}", "repeated"),
        ('{"00": 0.6, "11": null}', "amplitude of '11'"),
        ('{"00": 0.6, "11": true}', "amplitude of '11'"),
        ('{"00": 0.6, "11": NaN}', "amplitude of '11'"),
        ('{"00": 1, "11": {"re": 0, "im": 0, "abs": 1}}', "more than two parts"),
        ("{'00': 0.6, '11': 0.8 # and more}", "amplitude of '11'"),
        ("{'00': 1, 'rest': 0}", "amplitude of '00'"),
        ('{"0": [0, 1], "1": [1, 0]}', "pick one of 0, 1"),
        ('{"01": [0, 1]}', "ambiguous"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("above", "below", "noted"),
    [
        ("3 qubits at rest,\n,\nbasis,value\n", "", 2),
        ("sep=,\n", ",\n,\n", 0),
        ("State,Result\nbasis,value\n", "Total,0.68\n", 3),
    ],
)
def test_lines_among_titles_and_totals(above, below, noted):
    skipped, text = [], f"{above}110,-0.28\n001,0.96\n{below}"
    state = read_matrix(io.BytesIO(text.encode()), skipped=skipped)
    assert state.ravel().tolist() == [0, 0.96, 0, 0, 0, 0, -0.28, 0]
    assert len(skipped) == noted


@pytest.mark.parametrize("cell", ["nearly 0.8", "missing", "NaN"])
def test_a_damaged_amplitude_is_refused_with_its_line(cell):
    with pytest.raises(InputError, match=f"line 3: '{cell}' is not a number"):
        read(f"basis,value\n\n011,{cell}\n100,0.6\n101,0.8")
