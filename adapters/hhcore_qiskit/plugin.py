"""The plugins behind `transpile`'s arguments. Qiskit finds them through entry points."""

import contextlib
import dataclasses
from typing import Any

from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import PassManager, TranspilerError, generate_preset_pass_manager
from qiskit.transpiler.passes import BasisTranslator
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis
from qiskit.transpiler.preset_passmanagers.plugin import (
    PassManagerStagePlugin,
    PassManagerStagePluginManager,
)

from hhcore.adapting import qubits_for
from hhcore_qiskit.decompose import DecomposeUnitaries
from hhcore_qiskit.settings import Settings, is_clifford_t, native_entangler
from hhcore_qiskit.synthesis import synthesized

_FIRST_STAGE_ARGUMENTS = (
    *("coupling_map", "initial_layout", "routing_method", "approximation_degree", "hls_config"),
    *("unitary_synthesis_method", "unitary_synthesis_plugin_config", "qubits_initially_zero"),
)


class HouseholderSynthesis(DefaultUnitarySynthesis):
    """`unitary_synthesis_plugin_config` takes the options of `hhcore.synthesize`.

    `method` is "auto" unless it is given. On a device the entangler comes from the basis. The
    coupling is the edges among the gate's qubits if those join them, and otherwise a line.
    """

    def run(self, unitary: Any, **options: Any) -> Any:
        basis = options.get("basis_gates") or ()
        coupling_map, qubits = options.get("coupling_map") or (None, None)
        qubits, target = qubits or range(qubits_for(len(unitary))), options.get("target")
        entangler = native_entangler(target, basis)
        settings = Settings.of(options.get("config"), basis, coupling_map, entangler)
        if len(unitary) <= (4 if settings.options.minimize == "cnots" else 2):
            # Qiskit also calls a plugin on the blocks that it collects, where the result must suit
            # the device. Its own synthesis is optimal there, but fails without a basis.
            if basis:
                if target is not None and target.qargs is None:
                    options["target"] = None  # It only lists the basis, which fails before 2.3.
                return super().run(unitary, **options)
            by_kak = dataclasses.replace(settings.options, method="zxz")
            settings = dataclasses.replace(settings, options=by_kak)
        # A plugin is not told the layout, and cannot use other qubits than the gate's.
        settings = settings.laid_out({qubit: qubit for qubit in qubits}).within(qubits)
        dag = circuit_to_dag(synthesized(unitary, settings.placed(qubits)[0]))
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
            coupling_map=config.coupling_map,
            target=config.target,
            initial_layout=config.initial_layout,
            min_qubits=3 - is_clifford_t(keep) if keep else 1,
            **(is_ours and config.unitary_synthesis_plugin_config) or {},
        )
        stages = PassManagerStagePluginManager()
        own = stages.get_passmanager_stage("init", "default", config, optimization_level)
        if is_clifford_t(keep):  # That has a first stage of its own, which is no plugin.
            given = {name: getattr(config, name) for name in _FIRST_STAGE_ARGUMENTS}
            if config.target is None:
                given["basis_gates"] = [*keep & get_standard_gate_name_mapping().keys()]
            own = generate_preset_pass_manager(
                optimization_level, target=config.target, **given
            ).init
        return PassManager([ours]) + (own or PassManager())
