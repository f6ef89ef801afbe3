"""The paper's hybrid scheme: diagonal blocks on the host, and all else in the array's library."""

import functools

import numpy as np

from hhcore.qr.factors import HouseholderQR
from hhcore.qr.functional import Head, Panel, factor_panels
from hhcore.qr.in_memory import factor_in_place
from hhcore.runtime.arrays import Array
from hhcore.runtime.libraries import Library, Tensor
from hhcore.runtime.threads import limited

#: Columns in a panel, and so the size of the blocks that visit the host.
WIDTH = 512


def factor_on_device(library: Library, u: Tensor) -> HouseholderQR:
    """Return the factors, left on the device. `u` is overwritten if its library works in place."""
    factor_head = functools.partial(_factor_head, library)
    panels = factor_panels(u, WIDTH, factor_head, library.subtract_product, outer=True)
    pivots = np.concatenate([panel.head.diagonal() for panel in panels])
    return HouseholderQR(_Panels(library, panels, (u.shape[0], u.shape[1])), pivots)


def _factor_head(library: Library, block: Tensor) -> Head:
    packed = np.array(library.fetched(block), order="F")
    with limited(1):  # Idle BLAS threads would spin while the library's own try to work.
        factor_in_place(packed)
    both = library.constant(packed)
    return Head(
        packed,
        lambda below: library.solve_lower(both.T, below.T, unit=False).T,
        lambda right: library.solve_lower(both, right, unit=True),
    )


class _Panels:
    """Packed factors on a device. The panel that was last read is kept on the host."""

    def __init__(self, library: Library, panels: list[Panel], shape: tuple[int, int]) -> None:
        self._library, self._panels, self.shape = library, panels, shape
        self._held: tuple[int, Array] | None = None

    def __getitem__(self, spans: tuple[slice, slice]) -> Array:
        index, offset = divmod(spans[1].start, WIDTH)
        held = self._held
        if held is None or held[0] != index:
            head, below = self._panels[index]
            parts = [head] if below is None else [head, self._library.fetched(below)]
            held = self._held = index, np.concatenate(parts)
        return held[1][offset:, offset : spans[1].stop - index * WIDTH]
