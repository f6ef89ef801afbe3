"""A tensor product, as a circuit for each factor."""

from hhcore.constructions.base import Construction, Plan, Size, Task, Trust
from hhcore.constructions.product.factors import is_plainly_whole, tensor_factors
from hhcore.runtime.arrays import Array, Complex
from hhcore.runtime.tolerances import GENERIC


class Product(Construction):
    name, final = "tensor product", True
    trust = Trust.EXACT

    def plan(self, task: Task) -> Plan | None:
        factors, error = tensor_factors(task.matrix, task.tolerance / 2)
        if len(factors) == 1:
            return None
        each = task.after(error, len(factors))
        return task.offer(
            task.join([each.solve_part(matrix, qubits) for qubits, matrix in factors])
        )

    def numbers(self, u: Complex, size: Size, is_chosen: bool) -> list[Array] | None:
        """A factor on one qubit would repeat moduli."""
        return [is_plainly_whole(u[:, :, 0].T, GENERIC)] if size.n > 3 else []
