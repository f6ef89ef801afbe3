"""Passes. Each takes a `CircuitDAG` and returns a new one with the same unitary."""

from hhcore.passes.cancel_x import cancel_x
from hhcore.passes.carry_frames import carry_frames, merge_multiplexors
from hhcore.passes.carry_phases import carry_phases
from hhcore.passes.drop_idle_controls import drop_idle_controls
from hhcore.passes.drop_trivial_reflections import drop_trivial_reflections
from hhcore.passes.merge_diagonals import merge_diagonals
from hhcore.passes.merge_rotations import merge_rotations
from hhcore.passes.pipelines import default, paper
from hhcore.passes.push_rotations import push_rotations
from hhcore.passes.shorten_preparations import shorten_preparations
from hhcore.passes.snap_angles import snap_angles

__all__ = [
    "cancel_x",
    "carry_frames",
    "carry_phases",
    "default",
    "drop_idle_controls",
    "drop_trivial_reflections",
    "merge_diagonals",
    "merge_multiplexors",
    "merge_rotations",
    "paper",
    "push_rotations",
    "shorten_preparations",
    "snap_angles",
]
