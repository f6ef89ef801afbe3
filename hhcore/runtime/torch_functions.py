"""Custom PyTorch functions that work in every mode of differentiation, also `torch.func`."""

import importlib
from collections.abc import Callable
from typing import Any

torch: Any = importlib.import_module("torch")


class OnValues(torch.autograd.Function):
    """Applies `compute` to the plain values of a detached tensor.

    This works under `torch.func` too, because PyTorch calls `forward` outside all transforms.
    """

    @staticmethod
    def forward(x: Any, compute: Callable[[Any], tuple[Any, ...]]) -> tuple[Any, ...]:
        return compute(x)

    @staticmethod
    def setup_context(context: Any, inputs: Any, output: Any) -> None:
        context.mark_non_differentiable(*output)

    @staticmethod
    def vmap(_: Any, axes: Any, x: Any, compute: Any) -> tuple[Any, Any]:
        each = [OnValues.apply(one, compute) for one in x.unbind(axes[0])]
        return tuple(map(torch.stack, zip(*each, strict=True))), (0,) * len(each[0])


class Zero(torch.autograd.Function):
    """Returns zeros, whose derivatives beyond `order` call `refuse`."""

    generate_vmap_rule = True

    @staticmethod
    def forward(x: Any, order: int, refuse: Callable[[], Any]) -> Any:
        return torch.zeros_like(x)

    @staticmethod
    def setup_context(context: Any, inputs: Any, output: Any) -> None:
        x, context.order, context.refuse = inputs
        context.save_for_backward(x)
        context.save_for_forward(x)

    @staticmethod
    def jvp(context: Any, change: Any, *_: None) -> Any:
        if not context.order:
            context.refuse()
        return change * Zero.apply(*context.saved_tensors, context.order - 1, context.refuse)

    @staticmethod
    def backward(context: Any, change: Any) -> tuple[Any, None, None]:
        return Zero.jvp(context, change), None, None
