"""Qualtran's `QROAMClean`, with exact swaps.

Qualtran brings an entry to the front of its block with `CSwapApprox`, which is right only up to
signs, and which it counts as T gates. Its `CSwap` costs as much, is exact, and counts as Toffolis.
"""

import functools

import attrs
import numpy as np
from qualtran.bloqs.basic_gates import CSwap
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.swap_network import SwapWithZero


@attrs.frozen
class ExactSwapWithZero(SwapWithZero):
    """Swaps the selected register to the front, and leaves no signs."""

    @property
    def cswap_n(self) -> CSwap:
        return CSwap(self.target_bitsize)


@attrs.frozen(cache_hash=True)  # Qualtran hashes a bloq, tables and all, for each of its wires.
class ExactQROAMClean(QROAMClean):
    """Loads an entry of some one-dimensional tables, and leaves no signs."""

    @property
    def swap_with_zero_bloqs(self) -> list[ExactSwapWithZero]:
        return [
            ExactSwapWithZero(self.log_block_sizes, bits, self.block_sizes)  # type: ignore[call-arg]
            for bits in self.target_bitsizes
        ]

    @functools.cached_property
    def batched_data_permuted(self) -> list[np.ndarray]:
        """What the registers hold for each selection. Qualtran would simulate each on its own."""
        orders = _orders_after_swaps(*self.log_block_sizes)
        size = len(orders)
        return [table.reshape(-1, size)[:, orders].reshape(-1, size) for table in self.data]


@functools.lru_cache(maxsize=16)  # All look-ups of a circuit have a few sizes of block.
def _orders_after_swaps(log_block: int) -> np.ndarray:
    """Return for each entry of a block the order of all entries, once that one is in front."""
    size = 1 << log_block
    swaps = SwapWithZero(log_block, max(log_block, 1), size)
    results = (swaps.on_classical_vals(selection=k, targets=np.arange(size)) for k in range(size))
    return np.array([result["targets"] for result in results])
