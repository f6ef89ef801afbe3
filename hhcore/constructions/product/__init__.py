"""A tensor product, as a circuit for each factor."""

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.constructions.product.factors import tensor_factors


class Product(Construction):
    name, final = "tensor product", True

    def plan(self, task: Task) -> Plan | None:
        factors, error = tensor_factors(task.matrix, task.tolerance / 2)
        if len(factors) == 1:
            return None
        each = task.after(error, len(factors))
        return task.offer(
            task.join([each.solve_part(matrix, qubits) for qubits, matrix in factors])
        )
