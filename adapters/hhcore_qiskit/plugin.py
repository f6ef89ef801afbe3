"""The plugins behind `transpile`'s arguments. Qiskit finds them through entry points."""

import contextlib
import dataclasses
from typing import Any

from qiskit.circuit import get_control_flow_name_mapping
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, Target, TranspilerError, generate_preset_pass_manager
from qiskit.transpiler.passes import BasisTranslator
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis
from qiskit.transpiler.preset_passmanagers.plugin import (
    PassManagerStagePlugin,
    PassManagerStagePluginManager,
)

from hhcore.adapting import qubits_for
from hhcore_qiskit.decompose import DecomposeUnitaries
from hhcore_qiskit.resynthesis.targets import runs_on
from hhcore_qiskit.resynthesis.transpiler_pass import Resynthesize
from hhcore_qiskit.settings import Settings, is_clifford_t, native_entangler
from hhcore_qiskit.synthesis import synthesized

#: The arguments of `generate_preset_pass_manager` that its init and optimization stages depend on.
_STAGE_ARGUMENTS = (
    "coupling_map",
    "initial_layout",
    "layout_method",
    "routing_method",
    "approximation_degree",
    "hls_config",
    "unitary_synthesis_method",
    "unitary_synthesis_plugin_config",
    "qubits_initially_zero",
)
#: The options that the optimization stage shares with the other plugins. It leaves `drop_tol` to
#: them, so that the tolerance is not spent twice.
_OPTIMIZATION_OPTIONS = "effort", "minimize", "threads", "progress"


class HouseholderSynthesis(DefaultUnitarySynthesis):
    """The plugin behind `unitary_synthesis_method="householder"`.

    `unitary_synthesis_plugin_config` takes the options of `hhcore.synthesize`, and `method` is
    "auto" unless it is given. On a device the entangler comes from the basis. The coupling is the
    edges among the gate's qubits if those join them, and otherwise a line.
    """

    def run(self, unitary: Any, **options: Any) -> Any:
        """Return the `DAGCircuit` of a unitary, in the gates of the basis where it can."""
        basis = options.get("basis_gates") or ()
        coupling_map, qubits = options.get("coupling_map") or (None, None)
        qubits = qubits or range(qubits_for(len(unitary)))
        target = options.get("target")
        entangler = native_entangler(target, basis)
        settings = Settings.of(options.get("config"), basis, coupling_map, entangler)
        most_qubits_for_qiskit = 2 if settings.options.minimize == "cnots" else 1
        if len(unitary) <= 2**most_qubits_for_qiskit:
            # Qiskit also calls a plugin on the blocks that it collects, where the result must suit
            # the device. Its own synthesis is optimal there, but fails without a basis.
            if basis:
                if target is not None and target.qargs is None:
                    # Such a target only lists the basis, and Qiskit before 2.3 fails on it.
                    options["target"] = None
                return super().run(unitary, **options)
            by_kak = dataclasses.replace(settings.options, method="zxz")
            settings = dataclasses.replace(settings, options=by_kak)
        # A plugin is not told the layout, and cannot use other qubits than the gate's.
        settings = settings.laid_out({qubit: qubit for qubit in qubits}).within(qubits)
        settings, _ = settings.placed(qubits)
        dag = circuit_to_dag(synthesized(unitary, settings))
        if basis and not set(dag.count_ops()) <= set(basis):
            with contextlib.suppress(TranspilerError):  # A discrete basis is for a later pass.
                return BasisTranslator(SessionEquivalenceLibrary, list(basis)).run(dag)
        return dag


class HouseholderInit(PassManagerStagePlugin):
    """The plugin behind `init_method="householder"`."""

    def pass_manager(self, pass_manager_config: Any, optimization_level: Any = None) -> PassManager:
        """Return `DecomposeUnitaries`, followed by Qiskit's own first stage."""
        config = pass_manager_config
        basis = _basis_of(config)
        ours = DecomposeUnitaries(
            qubits_initially_zero=config.qubits_initially_zero,
            keep=basis.union(config.hls_config.methods if config.hls_config else ()),
            coupling_map=config.coupling_map,
            target=config.target,
            initial_layout=config.initial_layout,
            min_qubits=_least_qubits_taken(basis),
            **_options_in(config),
        )
        return PassManager([ours]) + _qiskits_stage("init", config, optimization_level)


class HouseholderOptimization(PassManagerStagePlugin):
    """The plugin behind `optimization_method="householder"`.

    Its effort is 0 at the optimization levels 0 and 1, and else 1. It reads `effort`, `minimize`,
    `threads` and `progress` from `unitary_synthesis_plugin_config`.
    """

    def pass_manager(self, pass_manager_config: Any, optimization_level: Any = None) -> PassManager:
        """Return Qiskit's own optimization stage, followed by `Resynthesize` on the target."""
        config = pass_manager_config
        options: dict[str, Any] = {"effort": 0 if optimization_level in (0, 1) else 1}
        options |= {k: v for k, v in _options_in(config).items() if k in _OPTIMIZATION_OPTIONS}
        ours = PassManager([_ResynthesizeWhatRuns(_target_of(config), options)])
        return _qiskits_stage("optimization", config, optimization_level) + ours


class _ResynthesizeWhatRuns(Resynthesize):
    """Skips a circuit that a user's own translation stage has left off the target."""

    def __init__(self, target: Target, options: dict[str, Any]) -> None:
        super().__init__(target=target, **options)

    def name(self) -> str:
        return Resynthesize.__name__

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        is_on_target = runs_on(dag_to_circuit(dag, copy_operations=False), self._target)
        return super().run(dag) if is_on_target else dag


def _target_of(config: Any) -> Target:
    """Return the target of a configuration, which may have only a basis and a coupling map."""
    if config.target is not None:
        return config.target
    known = get_standard_gate_name_mapping() | get_control_flow_name_mapping()
    names = [name for name in config.basis_gates or () if name in known]
    # A target without gates would allow all pairs. With this one, the circuit is skipped.
    return Target.from_configuration(
        names or ["measure"], None, config.coupling_map, custom_name_mapping=known
    )


def _options_in(config: Any) -> dict[str, Any]:
    """Return the user's options for hhcore, unless they are meant for another synthesis plugin."""
    is_ours = config.unitary_synthesis_method in (None, "default", "householder")
    return (config.unitary_synthesis_plugin_config or {}) if is_ours else {}


def _basis_of(config: Any) -> set[str]:
    return {*(config.basis_gates or ()), *getattr(config.target, "operation_names", ())}


def _least_qubits_taken(basis: set[str]) -> int:
    """Return the width from which the pass takes operations. Below it Qiskit does as well."""
    if not basis:
        return 1
    return 2 if is_clifford_t(basis) else 3


def _qiskits_stage(name: str, config: Any, level: Any) -> PassManager:
    """Return the passes that `transpile` runs for a stage when it is given no method for it."""
    basis = _basis_of(config)
    if not is_clifford_t(basis):
        stages = PassManagerStagePluginManager()
        return stages.get_passmanager_stage(name, "default", config, level) or PassManager()
    # For Clifford+T Qiskit has other stages, which are not available as plugins.
    given = {argument: getattr(config, argument) for argument in _STAGE_ARGUMENTS}
    if config.target is None:
        given["basis_gates"] = list(basis & get_standard_gate_name_mapping().keys())
    preset = generate_preset_pass_manager(level, target=config.target, **given)
    return getattr(preset, name) or PassManager()
