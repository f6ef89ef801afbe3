"""A tensor product, as a circuit for each factor."""

from hhcore.constructions.base import Construction, Plan, Size, Task, Trust
from hhcore.constructions.product.factors import is_plainly_whole, tensor_factors
from hhcore.runtime.arrays import Array, Complex
from hhcore.runtime.tolerances import GENERIC


class Product(Construction):
    """Splits a tensor product, over any partition of the qubits, and solves each factor."""

    name, final = "tensor product", True
    trust = Trust.EXACT

    def plan(self, task: Task) -> Plan | None:
        factors, error = tensor_factors(task.matrix, task.tolerance / 2)
        if len(factors) == 1:
            return None
        each = task.after(error, len(factors))
        parts = [each.solve_part(matrix, qubits, task.limit) for qubits, matrix in factors]
        return task.offer(task.join(parts))

    def may_suit(self, stack: Complex, size: Size) -> Array | bool:
        """Return a mask of the unitaries in the stack that may be tensor products.

        A factor on one qubit would repeat moduli, so only four qubits or more need a look.
        """
        return size.n > 3 and ~is_plainly_whole(stack[:, :, 0].T, GENERIC)
