"""The unitary-synthesis plugin. Qiskit finds it through an entry point."""

from typing import Any

from qiskit.converters import circuit_to_dag
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis

import hhcore
from hhcore import InputError
from hhcore.adapting import HOOK_OPTIONS, Memo
from hhcore_qiskit.circuits import to_circuit

#: Qiskit calls the plugin for one gate at a time, so equal matrices meet here.
_dags = Memo[hhcore.CircuitDAG]()


class HouseholderSynthesis(DefaultUnitarySynthesis):
    """`unitary_synthesis_plugin_config` takes the options of `hhcore.synthesize`.

    `method` is "auto" unless it is given.
    """

    def run(self, unitary: Any, **options: Any) -> Any:
        config = {**HOOK_OPTIONS, **(options.get("config") or {}), "overwrite": False}
        if config.get("work_qubits"):
            raise InputError("Qiskit gives a synthesis plugin no work qubits")
        if len(unitary) <= 4:
            # Qiskit also calls a plugin on the blocks that it collects, where the result must suit
            # the device. Its own synthesis is optimal there, but fails without a basis.
            if options.get("basis_gates"):
                return super().run(unitary, **options)
            config["method"] = "zxz"
        dag = _dags.get(
            unitary, repr(sorted(config.items())), lambda: hhcore.synthesize(unitary, **config)
        )
        return circuit_to_dag(to_circuit(dag))
