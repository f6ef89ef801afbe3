"""Rotations by multiples of pi / 4 as H, S, T and the like, and all rotations as Clifford+T."""

import functools
import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hhcore.gates.gate_list import (
    GateList,
    Row,
    changed,
    columns_of,
    from_rows,
    fused,
    gate,
    repeated,
)
from hhcore.gates.kinds import ANGLES, KINDS, RX, RY, RZ, Gate, kinds_with
from hhcore.gates.su2 import eighths
from hhcore.runtime.arrays import Array, Complex, add_phases, frozen
from hhcore.runtime.errors import InputError, require
from hhcore.runtime.progress import tracked
from hhcore.runtime.tolerances import EXACT_ANGLE

_GRIDSYNTH_LOCK = threading.Lock()
_CLIFFORDS = Gate.H, Gate.X, Gate.Z, Gate.Y, Gate.S, Gate.SDG
#: The gates before and after an RZ that make it a rotation of each kind.
_CLIFFORDS_AROUND_RZ = {
    RZ: ((), ()),
    RX: ((Gate.H,), (Gate.H,)),
    RY: ((Gate.SDG, Gate.H), (Gate.H, Gate.S)),
}
#: Angles are rounded to this share of their allowed error, so that near ones share a sequence.
_ANGLE_GRID = 1 / 64
#: |tr(U^H V)| is 2 for equal short words, and well below this for different ones.
_LEAST_EQUAL_OVERLAP = 1.99


class Word(NamedTuple):
    """Fixed one-qubit gates in time order, and a phase that they lack."""

    kinds: tuple[int, ...]
    phase: float


def named(gates: GateList, with_sx: bool = True) -> GateList:
    """Return rotations with those by multiples of pi / 4 written as H, S, T, SX and the like."""
    counts = eighths(gates.angles[:, 0])
    exact = np.isin(gates.kind, [*_CLIFFORDS_AROUND_RZ]) & ~np.isnan(counts)
    spell = functools.partial(_exact, with_sx=with_sx)
    basis = "named" if with_sx else "clifford_t"
    return _spelled(gates, exact, counts % 16 * (np.pi / 4), spell, basis, False)


def _shortened(gates: GateList, with_sx: bool) -> GateList:
    """Replace each run of fixed gates on a qubit, with one T at most, by its shortest word."""
    words, _ = short_words(with_sx=with_sx)
    rows: list[Row] = []
    phases = [gates.global_phase]
    runs = [0] * (gates.n_qubits + gates.work_qubits)  # Each qubit's open run, as a word's index.

    def close(qubit: int) -> None:
        rows.extend(gate(kind, qubit) for kind in words[runs[qubit]])
        runs[qubit] = 0

    for row in gates:
        kind, target, control = row[:3]
        if control >= 0 or KINDS[kind].axes:
            if control >= 0:
                close(control)
            close(target)
            rows.append(row)
            continue
        if not _word_after(runs[target], kind, with_sx):
            close(target)
        runs[target], phase = _word_after(runs[target], kind, with_sx) or (0, 0.0)
        phases.append(phase)
    for qubit in range(len(runs)):
        close(qubit)
    phase = add_phases(phases)
    phase = phase if abs(phase) > EXACT_ANGLE else 0.0
    return changed(gates, columns_of(from_rows(0, rows)), global_phase=phase)


@functools.lru_cache(maxsize=1 << 13)  # It is asked for every gate, and searches all words.
def _word_after(index: int, kind: int, with_sx: bool) -> tuple[int, float] | None:
    """Return the short word that equals word `index` and then a gate, as `_matching_word` does."""
    return _matching_word(KINDS[kind].matrix() @ short_words(with_sx=with_sx)[1][index], with_sx)


def _matching_word(u: Complex, with_sx: bool) -> tuple[int, float] | None:
    """Return the index of the short word for u and the phase that it lacks, if there is one."""
    overlaps = short_words(with_sx=with_sx)[1].reshape(-1, 4).conj() @ u.ravel()
    best = int(abs(overlaps).argmax())
    phase = round(np.angle(overlaps[best]) / (np.pi / 8)) * (np.pi / 8)
    return (best, phase) if abs(overlaps[best]) > _LEAST_EQUAL_OVERLAP else None


def clifford_t(gates: GateList, error: float, progress: bool) -> GateList:
    """Return rotations as Clifford+T gates. Each arbitrary rotation may move by `error`."""
    for kind in np.unique(gates.kind[gates.control >= 0]).tolist():
        if not kinds_with(gates.custom)[kind].is_clifford:
            raise InputError(
                f'basis="clifford_t" needs an entangler that is a Clifford, not {Gate(kind).name}'
            )
    counts = eighths(gates.angles[:, 0], max(2 * error, EXACT_ANGLE))
    step = _ANGLE_GRID * error if error else 1
    rounded = np.rint(gates.angles[:, 0] / step) * step

    def spell(kind: int, angle: float) -> Word:
        if not np.isnan(eighths(np.array(angle))):
            return _exact(kind, angle, with_sx=False)
        return _approximate(kind, angle, error * (1 - _ANGLE_GRID))

    angles = np.where(np.isnan(counts), rounded, counts % 16 * (np.pi / 4))
    return _spelled(gates, ANGLES[gates.kind] == 1, angles, spell, "clifford_t", progress)


def _spelled(
    gates: GateList,
    which: Array,
    angles: Array,
    spell: Callable[[int, float], Word],
    basis: str,
    progress: bool,
) -> GateList:
    """Replace each rotation in the mask `which` by its word. Equal ones are spelled once."""
    # Numpy sorts pairs far faster as complex numbers than as records.
    pairs, uses = np.unique(gates.kind[which] + 1j * angles[which], return_inverse=True)
    distinct = [(int(pair.real), pair.imag) for pair in pairs.tolist()]
    work = np.where(np.isnan(eighths(pairs.imag)), 1000, 0)  # Only approximating is slow.
    todo = tracked(distinct, work, "Clifford+T", progress) if work.any() else distinct
    words = [spell(kind, angle) for kind, angle in todo]
    sizes = np.array([len(word.kinds) for word in words], dtype=np.int64)
    letters = np.array([kind for word in words for kind in word.kinds], dtype=np.uint8)
    times, starts = np.ones((2, len(gates)), dtype=np.int64)
    times[which], starts[which] = sizes[uses], (np.cumsum(sizes) - sizes)[uses]
    result, sources, steps = repeated(gates, times)
    new = which[sources]
    result.kind[new], result.angles[new] = letters[(starts[sources] + steps)[new]], 0
    phases = [gates.global_phase, *(words[use].phase for use in uses.tolist())]
    gates = fused(changed(result, global_phase=add_phases(phases)), basis)
    return _shortened(gates, with_sx=basis == "named")


@functools.lru_cache(maxsize=2)  # The search takes 16 ms.
def short_words(*, with_sx: bool) -> tuple[tuple[tuple[int, ...], ...], Complex]:
    """Return the shortest words of the one-qubit gates with one T at most, and their matrices.

    The first 24 are the Cliffords.
    """
    words, matrices = [tuple[int, ...]()], [np.eye(2) + 0j]
    cliffords = (*_CLIFFORDS, Gate.SX, Gate.SXDG) if with_sx else _CLIFFORDS
    for letters in cliffords, (Gate.T, Gate.TDG, *cliffords):
        done = 0
        while done < len(words):
            at = sorted(range(len(words)), key=lambda k: len(words[k]))[done]
            for kind in cliffords if {Gate.T, Gate.TDG} & {*words[at]} else letters:
                u = KINDS[kind].matrix() @ matrices[at]
                if (
                    abs(np.reshape(matrices, (-1, 4)).conj() @ u.ravel()).max()
                    < _LEAST_EQUAL_OVERLAP
                ):
                    words.append((*words[at], kind))
                    matrices.append(u)
            done += 1
    return tuple(words), frozen(np.array(matrices))


def _exact(kind: int, angle: float, with_sx: bool) -> Word:
    """Return the word of a rotation by a multiple of pi / 4."""
    found = _matching_word(KINDS[kind].matrix(angle), with_sx)
    assert found
    return Word(short_words(with_sx=with_sx)[0][found[0]], found[1])


def _approximate(kind: int, angle: float, error: float) -> Word:
    """Return a word within `error` of a rotation.

    Quarter turns and a change of sign are Cliffords, so angles that differ by those share a
    sequence.
    """
    rest = math.remainder(angle, math.pi / 2)
    step = _ANGLE_GRID * error
    flip = (Gate.X,) if rest < 0 else ()
    sequence = _gridsynth(round(abs(rest) / step) * step, error - step)
    before, after = _CLIFFORDS_AROUND_RZ[kind]
    quarters = _exact(RZ, angle - rest, with_sx=False).kinds
    kinds = *before, *flip, *sequence, *flip, *quarters, *after
    u = KINDS[kind].matrix(angle)
    product = functools.reduce(lambda m, each: KINDS[each].matrix() @ m, kinds, np.eye(2) + 0j)
    phase = float(np.angle(np.vdot(product, u)))
    if (distance := np.linalg.norm(product * np.exp(1j * phase) - u, 2)) > error:
        raise RuntimeError(f"pygridsynth missed an angle by {distance:.1g}, not {error:.1g}")
    return Word(kinds, phase)


@functools.lru_cache(maxsize=1 << 14)  # One sequence takes many milliseconds, and angles repeat.
def _gridsynth(angle: float, error: float) -> tuple[int, ...]:
    """Return Clifford+T gates for RZ, up to a phase, by Ross and Selinger's method.

    The library's measure of the error is twice ours.
    """
    # The library sets mpmath's precision and seeds a generator, both of which all threads share.
    with _GRIDSYNTH_LOCK:
        library, mpmath = (
            require(name, "clifford-t") for name in ("pygridsynth.gridsynth", "mpmath")
        )
        with mpmath.workprec(53):  # A float's precision, whatever the caller has set.
            theta, epsilon = mpmath.mpf(angle), mpmath.mpf(1.95 * error)
            text = library.gridsynth_gates(theta, epsilon, up_to_phase=True)
    return tuple(Gate[letter] for letter in reversed(text) if letter != "W")
