"""One interface to what differs between NumPy, autograd, JAX, PyTorch, CuPy and Dask.

Code that is generic in the array library calls functions that all of them spell alike on
`library.xp`, and comes here for the rest. No library is imported before one of its arrays is seen.
"""

import functools
import importlib
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeAlias

import numpy as np

from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError

#: An array of any of the libraries.
Tensor: TypeAlias = Any


class Library:
    """The operations of an array library. This class has NumPy's, and subclasses override them."""

    module = "numpy"
    linalg = "scipy.linalg"

    def __init__(self, like: Tensor = None) -> None:
        self.xp: Any = importlib.import_module(self.module)
        self._like = like

    def constant(self, array: Array) -> Tensor:
        """Return a NumPy array as an array of this library, on the device in use."""
        return array

    def widened(self, tensor: Tensor) -> Tensor:
        """Return the array in double precision, unless the library promotes by itself."""
        return tensor

    def detached(self, tensor: Tensor) -> Tensor:
        """Return the same values, with no gradient flowing through them."""
        return tensor

    def to_host(self, tensor: Tensor) -> Array | None:
        """Return the values as a NumPy array, or None while they are traced and so unknown."""
        return np.asarray(self.detached(tensor))

    def is_traced(self, tensor: Tensor) -> bool:
        """Return whether the array is being traced by a transform, such as `jit` or `vmap`."""
        return False

    def fetched(self, tensor: Tensor) -> Array:
        """Return the values as a NumPy array, or refuse an array whose values are unknown."""
        values = self.to_host(tensor)
        if values is None:
            raise InputError("the values of a traced array are not known yet")
        return values

    def when_known(self, check: Callable[[Array], None], tensor: Tensor) -> None:
        """Run `check` on the values: now, or else when the traced function runs."""
        check(self.fetched(tensor))

    def from_host(
        self, compute: Callable[[Array], Sequence[Array]], tensor: Tensor, like: Sequence[Array]
    ) -> list[Tensor]:
        """Return `compute(values)` as constants, computed now or when the traced function runs.

        They have the shapes and types of `like`.
        """
        return [self.constant(part) for part in compute(self.fetched(tensor))]

    def zero_to_order(self, tensor: Tensor, order: int, refuse: Callable[[], Any]) -> Tensor:
        """Return zeros that depend on a real array. A derivative beyond `order` calls `refuse`."""
        return 0.0

    def has_device(self, tensor: Tensor) -> bool:
        """Return whether this is a dense array that the library can factor on its device."""
        return False

    def in_double(self) -> AbstractContextManager[Any]:
        """Return a context in which the library computes in double precision."""
        return nullcontext()

    def is_writable(self, tensor: Tensor) -> bool:
        """Return whether it is safe to work in the array's own memory."""
        return True

    def copied(self, tensor: Tensor) -> Tensor:
        """Return the same values in an array that `subtract_product` may overwrite."""
        return tensor

    def solve_lower(self, triangle: Tensor, b: Tensor, unit: bool) -> Tensor:
        """Return L^-1 b, where L is the lower triangle, with ones on its diagonal if `unit`."""
        solve = importlib.import_module(self.linalg).solve_triangular
        return solve(triangle, b, lower=True, unit_diagonal=unit)

    @staticmethod
    def subtract_product(c: Tensor, a: Tensor, b: Tensor) -> Tensor:
        """Return c - a b, in the memory of c if the library can work in place."""
        return c - a @ b


class _Autograd(Library):
    module = "autograd.numpy"

    def detached(self, tensor: Tensor) -> Tensor:
        return np.asarray(importlib.import_module("autograd.tracer").getval(tensor))

    def zero_to_order(self, tensor: Tensor, order: int, refuse: Callable[[], Any]) -> Tensor:
        return _autograd_zero()(tensor, order, refuse)


@functools.lru_cache(maxsize=1)
def _autograd_zero() -> Any:
    """Return the primitive behind `zero_to_order`.

    It is cached because autograd never forgets a primitive whose derivatives were registered.
    """
    extend = importlib.import_module("autograd.extend")
    zero = extend.primitive(lambda x, order, refuse: np.zeros(np.shape(x)))

    def times(change: Tensor, _: Tensor, x: Tensor, order: int, refuse: Any) -> Tensor:
        return change * zero(x, order - 1, refuse) if order else refuse()

    extend.defvjp(zero, lambda *given: lambda change: times(change, *given))
    extend.defjvp(zero, times)
    return zero


class _CuPy(Library):
    module = "cupy"
    linalg = "cupyx.scipy.linalg"

    def constant(self, array: Array) -> Tensor:
        with self._like.device:
            return self.xp.asarray(array)

    def to_host(self, tensor: Tensor) -> Array:
        return np.asarray(tensor.get())

    def widened(self, tensor: Tensor) -> Tensor:
        return tensor.astype(np.result_type(tensor.dtype, float), copy=False)

    def has_device(self, tensor: Tensor) -> bool:
        return True

    def in_double(self) -> AbstractContextManager[Any]:
        return self._like.device  # CuPy computes on whichever device is current.

    def copied(self, tensor: Tensor) -> Tensor:
        return tensor.copy()

    @staticmethod
    def subtract_product(c: Tensor, a: Tensor, b: Tensor) -> Tensor:
        c -= a @ b
        return c


class _Dask(Library):
    module = "dask.array"


class _Torch(Library):
    module = "torch"

    def constant(self, array: Array) -> Tensor:
        return self.xp.tensor(np.array(array), device=self._like.device)

    def widened(self, tensor: Tensor) -> Tensor:
        return tensor.to(self.xp.complex128 if tensor.is_complex() else self.xp.float64)

    def detached(self, tensor: Tensor) -> Tensor:
        return tensor.detach()

    def to_host(self, tensor: Tensor) -> Array | None:
        dense = tensor if str(tensor.layout) == "torch.strided" else tensor.to_dense()
        dense = dense.float() if dense.dtype == self.xp.bfloat16 else dense
        try:
            return np.asarray(dense.numpy(force=True))
        except RuntimeError:  # Within `torch.func`, a tensor has no storage.
            return None

    def is_traced(self, tensor: Tensor) -> bool:
        if self.to_host(tensor) is None:
            return True
        return self.xp.autograd.forward_ad.unpack_dual(tensor).tangent is not None

    def from_host(
        self, compute: Callable[[Array], Sequence[Array]], tensor: Tensor, like: Sequence[Array]
    ) -> list[Tensor]:
        def on_tensors(plain: Tensor) -> tuple[Tensor, ...]:
            return tuple(map(self.constant, compute(self.fetched(plain))))

        return list(_torch_functions().OnValues.apply(tensor.detach(), on_tensors))

    def when_known(self, check: Callable[[Array], None], tensor: Tensor) -> None:
        def checked(values: Array) -> list[Array]:
            check(values)
            return [np.zeros(())]

        self.from_host(checked, tensor, ())

    def zero_to_order(self, tensor: Tensor, order: int, refuse: Callable[[], Any]) -> Tensor:
        return _torch_functions().Zero.apply(tensor, order, refuse)

    def has_device(self, tensor: Tensor) -> bool:
        # The MPS device has no double precision.
        return bool(tensor.layout == self.xp.strided and tensor.device.type != "mps")

    def is_writable(self, tensor: Tensor) -> bool:
        return bool(tensor.is_contiguous() and not (tensor.requires_grad or tensor.is_conj()))

    def copied(self, tensor: Tensor) -> Tensor:
        # Rows that are a power of two apart would fight over the same cache lines.
        rows, columns = tensor.shape
        return tensor.new_empty(rows, columns + 8)[:, :columns].copy_(tensor)

    def solve_lower(self, triangle: Tensor, b: Tensor, unit: bool) -> Tensor:
        return self.xp.linalg.solve_triangular(triangle, b, upper=False, unitriangular=unit)

    @staticmethod
    def subtract_product(c: Tensor, a: Tensor, b: Tensor) -> Tensor:
        return c.addmm_(a, b, alpha=-1)


def _torch_functions() -> Any:
    return importlib.import_module("hhcore.runtime.torch_functions")


class _Jax(Library):
    module = "jax.numpy"
    linalg = "jax.scipy.linalg"

    def __init__(self, like: Tensor) -> None:
        super().__init__(like)
        self._jax = importlib.import_module("jax")

    def constant(self, array: Array) -> Tensor:
        return self.xp.asarray(array)

    def detached(self, tensor: Tensor) -> Tensor:
        return self._jax.lax.stop_gradient(tensor)

    def widened(self, tensor: Tensor) -> Tensor:
        return tensor.astype(complex if self.xp.iscomplexobj(tensor) else float)

    def is_traced(self, tensor: Tensor) -> bool:
        return isinstance(tensor, self._jax.core.Tracer)

    def has_device(self, tensor: Tensor) -> bool:
        return True

    def in_double(self) -> AbstractContextManager[Any]:
        home = self._jax if hasattr(self._jax, "enable_x64") else self._jax.experimental
        context: AbstractContextManager[Any] = home.enable_x64(True)
        return context

    def to_host(self, tensor: Tensor) -> Array | None:
        try:
            return np.asarray(self.detached(tensor) if self.is_traced(tensor) else tensor)
        except self._jax.errors.TracerArrayConversionError:
            return None

    def from_host(
        self, compute: Callable[[Array], Sequence[Array]], tensor: Tensor, like: Sequence[Array]
    ) -> list[Tensor]:
        if self.to_host(tensor) is not None:
            return super().from_host(compute, tensor, like)
        types = [self._jax.dtypes.canonicalize_dtype(part.dtype) for part in like]
        shapes = [*map(self._jax.ShapeDtypeStruct, (part.shape for part in like), types)]

        def typed(values: Tensor) -> list[Array]:
            return [*map(np.asarray, compute(np.asarray(values)), types)]

        call = self._jax.pure_callback
        return list(call(typed, shapes, self.detached(tensor), vmap_method="sequential"))

    def zero_to_order(self, tensor: Tensor, order: int, refuse: Callable[[], Any]) -> Tensor:
        def with_change(values: tuple[Tensor], changes: tuple[Tensor]) -> tuple[Tensor, Tensor]:
            slope = self.zero_to_order(*values, order - 1, refuse) if order else refuse()
            return zero(*values), slope * changes[0]

        zero = self._jax.custom_jvp(lambda x: 0 * x)
        zero.defjvp(with_change)
        return zero(tensor)

    def when_known(self, check: Callable[[Array], None], tensor: Tensor) -> None:
        if (values := self.to_host(tensor)) is not None:
            check(values)
        else:
            self._jax.debug.callback(lambda known: check(np.asarray(known)), self.detached(tensor))


_BY_PACKAGE = {
    "autograd": _Autograd,
    "pennylane": _Autograd,
    "cupy": _CuPy,
    "dask": _Dask,
    "torch": _Torch,
    "jax": _Jax,
    "jaxlib": _Jax,
}


def library_of(tensor: Tensor) -> Library:
    """Return the `Library` that an array belongs to. Anything unknown counts as NumPy's."""
    for kind in type(tensor).__mro__:
        # The classes of Qiskit's gates without parameters have None for their module.
        if library := _BY_PACKAGE.get(str(kind.__module__).partition(".")[0]):
            return library(tensor)
    return Library()
