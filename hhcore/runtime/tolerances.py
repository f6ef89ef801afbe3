"""Every tolerance, once, with its reason."""

#: The largest defect ||U^H U - I|| (spectral norm) that is accepted by default. Single precision
#: and 6 printed digits fall below it; 4 printed digits, as in 0.7071, fall above.
DEFAULT_ATOL = 1e-5

#: An input with a larger defect is no rounded form of a valid one, but another operator.
GROSS_DEFECT = 0.1

#: A defect below this is rounding. A matrix with a larger one is first made exactly unitary.
CLEAN = 1e-12

#: How far, in the spectral norm, dropping small values may move a circuit by default. With
#: rounding, the error stays below 1e-11.
DROP_TOL = 4e-12

#: The share of `DROP_TOL` for each of the three passes that drop small values.
PASS_DROP_TOL = DROP_TOL / 4

#: The error of a circuit counts as rounding up to `CIRCUIT_ROUNDING`, plus `GATE_ROUNDING` for each
#: of its gates.
CIRCUIT_ROUNDING = 5e-12
GATE_ROUNDING = 1e-17

#: A number below this has no phase worth computing. Its square is still a normal double, so
#: nothing that is divided by it underflows.
TINY = 1e-100

#: Two values that should be equal, and came from a handful of operations, differ by less.
ROUNDING = 1e-15

#: If a cheap test finds structure to within this, a full analysis follows and decides.
STRUCTURE_HINT = 1e-11

#: Input that is further than this from all structure would fail every test for structure at
#: `DROP_TOL`.
GENERIC = 1e-9

#: An angle this near a multiple of pi / 4 is that multiple. Long closed forms round by this much.
EXACT_ANGLE = 1e-13
