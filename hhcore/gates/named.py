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
from hhcore.runtime.arrays import Array, Complex, add_phases
from hhcore.runtime.errors import InputError, require
from hhcore.runtime.progress import tracked
from hhcore.runtime.tolerances import EXACT_ANGLE

_GRIDSYNTH_LOCK = threading.Lock()
_CLIFFORDS = Gate.H, Gate.X, Gate.Z, Gate.Y, Gate.S, Gate.SDG
#: The gates before and after an RZ that make it a rotation of each kind.
_AROUND = {RZ: ((), ()), RX: ((Gate.H,), (Gate.H,)), RY: ((Gate.SDG, Gate.H), (Gate.H, Gate.S))}
#: Angles that agree to this share of their allowed error get the same sequence.
_SHARED = 1 / 64
#: The overlap of two different short words is well below this, and that of equal ones 2.
_SAME = 1.99


class Word(NamedTuple):
    """Fixed one-qubit gates in time order, and a phase that they lack."""

    kinds: tuple[int, ...]
    phase: float


def named(gates: GateList) -> GateList:
    """Of gates in the basis of rotations."""
    counts = eighths(gates.angles[:, 0])
    exact = np.isin(gates.kind, [*_AROUND]) & ~np.isnan(counts)
    spell = functools.partial(_exact, with_sx=True)
    return _spelled(gates, exact, counts % 16 * (np.pi / 4), spell, "named", False)


def _shortened(gates: GateList, with_sx: bool) -> GateList:
    """Each run of fixed gates on a qubit, with one T at most, as its shortest word."""
    (words, _), rows, phases = short_words(with_sx=with_sx), list[Row](), [gates.global_phase]
    runs = [0] * (gates.n_qubits + gates.work_qubits)  # as indices of words

    def close(qubit: int) -> None:
        rows.extend(gate(kind, qubit) for kind in words[runs[qubit]])
        runs[qubit] = 0

    for row in gates:
        kind, target, control = row[:3]
        if control >= 0 or KINDS[kind].axes:
            for qubit in (control, target)[control < 0 :]:
                close(qubit)
            rows.append(row)
            continue
        if not _followed(runs[target], kind, with_sx):
            close(target)
        runs[target], phase = _followed(runs[target], kind, with_sx) or (0, 0.0)
        phases.append(phase)
    for qubit in range(len(runs)):
        close(qubit)
    phase = add_phases(phases)
    phase = phase if abs(phase) > EXACT_ANGLE else 0.0
    return changed(gates, columns_of(from_rows(0, rows)), global_phase=phase)


@functools.cache
def _followed(index: int, kind: int, with_sx: bool) -> tuple[int, float] | None:
    """The short word for one and then a gate, and the phase that it lacks."""
    return _find(KINDS[kind].matrix() @ short_words(with_sx=with_sx)[1][index], with_sx)


def _find(u: Complex, with_sx: bool) -> tuple[int, float] | None:
    overlaps = short_words(with_sx=with_sx)[1].reshape(-1, 4).conj() @ u.ravel()
    best = int(abs(overlaps).argmax())
    phase = round(np.angle(overlaps[best]) / (np.pi / 8)) * (np.pi / 8)
    return (best, phase) if abs(overlaps[best]) > _SAME else None


def clifford_t(gates: GateList, error: float, progress: bool) -> GateList:
    """Of gates in the basis of rotations. Each arbitrary rotation may move by `error`."""
    for kind in np.unique(gates.kind[gates.control >= 0]).tolist():
        if not kinds_with(gates.custom)[kind].is_clifford:
            raise InputError(
                f'basis="clifford_t" needs an entangler that is a Clifford, not {Gate(kind).name}'
            )
    counts, step = eighths(gates.angles[:, 0], max(2 * error, EXACT_ANGLE)), _SHARED * error or 1
    rounded = np.rint(gates.angles[:, 0] / step) * step

    def spell(kind: int, angle: float) -> Word:
        if not np.isnan(eighths(np.array(angle))):
            return _exact(kind, angle, with_sx=False)
        return _approximate(kind, angle, error * (1 - _SHARED))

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
    """With a word in the place of each of some rotations. Equal ones are spelled once."""
    keys, uses = np.unique(gates.kind[which] + 1j * angles[which], return_inverse=True)
    work = 1000 * np.isnan(eighths(keys.imag))
    todo = tracked(keys.tolist(), work, "Clifford+T", progress) if work.any() else keys.tolist()
    words = [spell(int(key.real), key.imag) for key in todo]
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


@functools.cache
def short_words(*, with_sx: bool) -> tuple[list[tuple[int, ...]], Complex]:
    """The shortest word for each of the 24 Cliffords, then for all that take one T; and those."""
    words, matrices = [tuple[int, ...]()], [np.eye(2) + 0j]
    cliffords = _CLIFFORDS + (Gate.SX, Gate.SXDG) * with_sx
    for letters in cliffords, (Gate.T, Gate.TDG, *cliffords):
        done = 0
        while done < len(words):
            at = sorted(range(len(words)), key=lambda k: len(words[k]))[done]
            for kind in cliffords if {Gate.T, Gate.TDG} & {*words[at]} else letters:
                u = KINDS[kind].matrix() @ matrices[at]
                if abs(np.reshape(matrices, (-1, 4)).conj() @ u.ravel()).max() < _SAME:
                    words.append((*words[at], kind))
                    matrices.append(u)
            done += 1
    return words, np.array(matrices)


def nearest_clifford(u: Complex) -> Complex:
    """With its phase. Rounding would make its angles arbitrary."""
    cliffords = short_words(with_sx=False)[1][:24]
    overlaps = cliffords.reshape(-1, 4).conj() @ u.ravel()
    best = abs(overlaps).argmax()
    return np.asarray(cliffords[best] * overlaps[best] / abs(overlaps[best]))


@functools.lru_cache(maxsize=128)
def _exact(kind: int, angle: float, with_sx: bool) -> Word:
    found = _find(KINDS[kind].matrix(angle), with_sx)
    assert found
    return Word(short_words(with_sx=with_sx)[0][found[0]], found[1])


def _approximate(kind: int, angle: float, error: float) -> Word:
    """Quarter turns and the sign are Cliffords, so all such angles share one sequence."""
    rest = math.remainder(angle, math.pi / 2)
    step, flip = _SHARED * error, (Gate.X,) * (rest < 0)
    sequence = _gridsynth(round(abs(rest) / step) * step, error - step)
    (before, after), quarters = _AROUND[kind], _exact(RZ, angle - rest, False).kinds
    kinds = *before, *flip, *sequence, *flip, *quarters, *after
    u = KINDS[kind].matrix(angle)
    product = functools.reduce(lambda m, each: KINDS[each].matrix() @ m, kinds, np.eye(2) + 0j)
    phase = float(np.angle(np.vdot(product, u)))
    if (distance := np.linalg.norm(product * np.exp(1j * phase) - u, 2)) > error:
        raise RuntimeError(f"pygridsynth missed an angle by {distance:.1g}, not {error:.1g}")
    return Word(kinds, phase)


@functools.lru_cache(maxsize=1 << 14)
def _gridsynth(angle: float, error: float) -> list[int]:
    """RZ up to a phase, by Ross and Selinger's method. The library's error is twice ours."""
    # The library sets mpmath's precision and seeds a generator, both of which all threads share.
    with _GRIDSYNTH_LOCK:
        library, mpmath = (
            require(name, "clifford-t") for name in ("pygridsynth.gridsynth", "mpmath")
        )
        with mpmath.workprec(53):  # That of a float, whatever the caller has set.
            theta, epsilon = mpmath.mpf(angle), mpmath.mpf(1.95 * error)
            text = library.gridsynth_gates(theta, epsilon, up_to_phase=True)
    return [Gate[letter] for letter in reversed(text) if letter != "W"]
