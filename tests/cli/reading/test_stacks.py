import gzip
import io
import zipfile

import numpy as np
import pytest

from hhcore import InputError
from hhcore.cli.reading.stacks import read_stack

STACK = np.arange(48.0).reshape(12, 2, 2)


def saved(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name.replace("_", "."), data)
    return file.getvalue()


def sorted_as_text(form, start):
    """An .npz file in which the array numbered 10 is stored before that numbered 2."""
    named = {form.format(k): array for k, array in enumerate(STACK, start)}
    return saved(np.savez, **dict(sorted(named.items())))


FILES = {
    "npy": saved(np.save, STACK),
    "one stack in an npz": saved(np.savez_compressed, kraus=STACK),
    "arr_10 before arr_2": sorted_as_text("arr_{}", 0),
    "numbered from 1": sorted_as_text("site {} of the chain", 1),
    "named": saved(np.savez, **dict(zip("zyxwvutsrqpo", STACK, strict=True))),
}


@pytest.mark.parametrize("name", FILES)
def test_the_order_whole_gzipped_and_cut_short(name):
    for data in FILES[name], gzip.compress(FILES[name]):
        stack = read_stack(io.BytesIO(data))
        assert np.array_equal(stack.arrays, STACK)
        assert stack.has_plain_order == (name not in ("numbered from 1", "named"))
        for length in range(0, len(data), len(data) // 7):
            with pytest.raises(InputError):
                read_stack(io.BytesIO(data[:length]))


def test_a_key_picks_a_stack_and_a_lone_matrix_is_a_list_of_one():
    data = saved(np.savez, gamma=0.3, kraus=STACK, u=STACK[0])
    assert np.array_equal(read_stack(io.BytesIO(data), "kraus").arrays, STACK)
    assert np.array_equal(read_stack(io.BytesIO(data), "u").arrays, STACK[:1])
    for file, cause in (data, "no array 'k'"), (FILES["npy"], "this is an .npy file"):
        with pytest.raises(InputError, match=cause):
            read_stack(io.BytesIO(file), "k")


REFUSED = {
    "gamma: an array of float64 with the shape": saved(np.savez, kraus=STACK, gamma=0.3),
    "labels: an array of <U1": saved(np.savez, effects=STACK, labels=["a", "b"]),
    "'weights' has no place": saved(np.savez, *STACK, weights=np.eye(2)),
    "arr_1 is missing": saved(np.savez, arr_0=STACK[0], arr_2=STACK[2]),
    "'notes.txt' in the zip file": zipped(a_npy=FILES["npy"], notes_txt="text"),
    "more data follows": saved(np.save, STACK[0]) + saved(np.save, STACK[1]),
    "never read; save the list": saved(np.save, np.array([np.eye(2), STACK], dtype=object)),
    "arr_3: .* damaged": saved(np.savez, *STACK).replace(STACK[3].tobytes(), bytes(32)),
    "with the shape .0, 2, 2.": saved(np.save, STACK[:0]),
    "several arrays named 'a'": zipped(a_npy=b"", b_npy=b"").replace(b"b.npy", b"a.npy"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_nothing_is_dropped(cause):
    with pytest.raises(InputError, match=cause):
        read_stack(io.BytesIO(REFUSED[cause]))
