from hhcore.constructions.target import Target
from hhcore.devices.graph import Graph


def test_a_target_lists_its_pairs_and_restricts_itself():
    assert Target().restricted((1, 4, 5)).pairs(3) == [(0, 1), (0, 2), (1, 2)]
    star = Target(coupling=Graph(4, frozenset({(0, 3), (1, 3), (2, 3)})))
    assert star.pairs(4) == [(0, 3), (1, 3), (2, 3)]
    assert star.restricted((0, 2, 3)).pairs(3) == [(0, 2), (1, 2)]
    assert len({star, star.restricted((0, 1, 2, 3)), Target()}) == 2
