import numpy as np
import pytest

from hhcore.runtime.tape import Run, Tape, recording, step


@step(2)
def rooted(given, roots, signs):
    roots[...], signs[...] = np.sqrt(abs(given)), given < 0


def run(numbers, between=lambda roots: roots):
    calls, first, second = [], np.empty((1, 3)), np.empty((1, 2))
    with recording(calls):
        rooted(np.array([[numbers[1], 1.0, numbers[0]]]), first, np.empty((1, 3), np.int64))
        rooted(between(first[:, 1:]), second, np.empty((1, 2), np.int64))
    return Run([np.array([numbers])], calls, np.array([*second[0], numbers[1], 7.0, first[0, 0]]))


def test_a_tape_moves_the_numbers_and_watches_the_branches():
    tape = Tape(run([2.0, 3.0]), run([5.0, 6.0]))
    outputs, holds = tape.replay([np.array([[16.0, 9.0], [81.0, -4.0], [1.0, 1.0]])])
    assert outputs[::2].tolist() == [[1, 2, 9, 7, 3], [1, 1, 1, 7, 1]]
    assert holds == [True, False, True]


def test_arithmetic_between_the_steps_is_noticed():
    with pytest.raises(LookupError):
        Tape(*(run(numbers, lambda roots: roots + 1) for numbers in ([2.0, 3.0], [5.0, 6.0])))
