"""The plugins behind `transpile`'s arguments. Qiskit finds them through entry points."""

import contextlib
from typing import Any

from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import PassManager, TranspilerError
from qiskit.transpiler.passes import BasisTranslator
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis
from qiskit.transpiler.preset_passmanagers.plugin import (
    PassManagerStagePlugin,
    PassManagerStagePluginManager,
)

from hhcore_qiskit.decompose import DecomposeUnitaries
from hhcore_qiskit.synthesis import hook_settings, synthesized


class HouseholderSynthesis(DefaultUnitarySynthesis):
    """`unitary_synthesis_plugin_config` takes the options of `hhcore.synthesize`.

    `method` is "auto" unless it is given.
    """

    def run(self, unitary: Any, **options: Any) -> Any:
        settings, basis = hook_settings(options.get("config")), options.get("basis_gates")
        if len(unitary) <= 4:
            # Qiskit also calls a plugin on the blocks that it collects, where the result must suit
            # the device. Its own synthesis is optimal there, but fails without a basis.
            if basis:
                target = options.get("target")
                if target is not None and target.qargs is None:
                    options["target"] = None  # It only lists the basis, which fails before 2.3.
                return super().run(unitary, **options)
            settings["method"] = "zxz"
        dag = circuit_to_dag(synthesized(unitary, settings))
        if basis and not set(dag.count_ops()) <= set(basis):
            with contextlib.suppress(TranspilerError):  # A discrete basis is for a later pass.
                return BasisTranslator(SessionEquivalenceLibrary, list(basis)).run(dag)
        return dag


class HouseholderInit(PassManagerStagePlugin):
    """`DecomposeUnitaries`, and then Qiskit's own first stage."""

    def pass_manager(self, pass_manager_config: Any, optimization_level: Any = None) -> PassManager:
        config = pass_manager_config
        is_ours = config.unitary_synthesis_method in (None, "default", "householder")
        keep = {*(config.basis_gates or ()), *getattr(config.target, "operation_names", ())}
        ours = DecomposeUnitaries(
            qubits_initially_zero=config.qubits_initially_zero,
            keep=keep.union(config.hls_config.methods if config.hls_config else ()),
            min_qubits=3 if keep else 1,
            **(is_ours and config.unitary_synthesis_plugin_config) or {},
        )
        stages = PassManagerStagePluginManager()
        own = stages.get_passmanager_stage("init", "default", config, optimization_level)
        return PassManager([ours]) + (own or PassManager())
