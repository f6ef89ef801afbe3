"""What makes a turn cheaper: controls that it ignores, and phases that need no rounding."""

import dataclasses

import numpy as np

from hhcore.lookups.turns import Run, Turn, global_phase, mapped, turns_in
from hhcore.runtime.arrays import Real, spread
from hhcore.runtime.tolerances import CLEAN

#: An adder needs two bits. On two it takes no Toffoli.
LEAST_BITS = 2
#: A grid counts as exact if it is so many bits coarser than the tolerance. On a finer one, generic
#: phases would often pass by chance.
_SPARE_BITS = 12


def simplified(run: Run, tolerance: float) -> Run:
    """Return a run without idle controls, idle turns or NaN. It moves by at most `tolerance`."""
    share = tolerance / max(sum(1 for _ in turns_in(run)), 1) / 2
    return mapped(lambda turn: _simplified(turn, share), run)


def settled(turn: Turn) -> Turn:
    """Return the turn with values for its free phases, chosen so that controls can be idle."""
    fewer = _without_idle_controls(turn, CLEAN)
    places = [*map(turn.controls.index, fewer.controls)]
    phases = spread(np.nan_to_num(fewer.values), places, len(turn.controls))
    return turn.with_phases(np.where(np.isnan(turn.values), phases, turn.values))


def _simplified(turn: Turn, tolerance: float) -> Run:
    """Return one turn simplified. Each of the two steps may spend the tolerance."""
    turn = _without_idle_controls(turn, tolerance)
    is_free = np.isnan(turn.values)
    if is_free.all():
        return ()
    # A diagonal may be exact but for a global phase, which costs nothing.
    offset = turn.values[is_free.argmin()] if turn.target is None else 0.0
    rest = np.where(is_free, 0, turn.values - offset)
    if (bits := _exact_bits(rest, tolerance)) is None:
        return turn.with_phases(np.where(is_free, 0, turn.values))
    exact = dataclasses.replace(turn, phases=rest, exact_bits=max(bits, LEAST_BITS))
    kept = (exact,) if bits else ()
    return (global_phase(offset), *kept) if offset else kept


def _without_idle_controls(turn: Turn, tolerance: float) -> Turn:
    """Return the turn without each control whose two values give the same unitary."""
    phases, kept = turn.values, list[int]()
    for control in turn.controls:
        zero, one = phases.reshape(1 << len(kept), 2, -1).swapaxes(0, 1)
        # A comparison with NaN is false, so a phase that is free agrees with any other.
        if (_distances(zero, one) > tolerance / len(turn.controls)).any():
            kept.append(control)
        else:
            phases = np.where(np.isnan(zero), one, zero).ravel()
    return dataclasses.replace(turn, controls=tuple(kept), phases=phases)


def _exact_bits(phases: Real, tolerance: float) -> int | None:
    """Return the least m for which all phases are multiples of 2 pi / 2^m, or None."""
    most = max(int(np.log2(np.pi / tolerance)) - _SPARE_BITS, LEAST_BITS)
    steps = np.rint(phases * 2**most / (2 * np.pi))
    if _distances(phases, steps * 2 * np.pi / 2**most).max() > tolerance:
        return None
    used = int(np.bitwise_or.reduce(steps.astype(np.int64))) | 1 << most
    return most - ((used & -used).bit_length() - 1)


def _distances(a: Real, b: Real) -> Real:
    """Return the distances between phases around the circle."""
    turns = (a - b) / (2 * np.pi)
    return np.asarray(2 * np.pi * abs(turns - np.rint(turns)))
