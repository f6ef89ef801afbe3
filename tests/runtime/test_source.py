"""Rules of style that hold for the source of hhcore and of the adapters."""

import ast
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MOST_POSITIONAL_PARAMETERS = 10


@pytest.fixture(scope="module")
def definitions():
    """Each syntax node that a rule is about, with its file and line."""
    kinds = ast.ClassDef, ast.FunctionDef, ast.Call, ast.Attribute, ast.ImportFrom
    paths = [*ROOT.glob("hhcore/**/*.py"), *ROOT.glob("adapters/hhcore_*/**/*.py")]
    assert paths
    return [
        (f"{path.relative_to(ROOT)}:{node.lineno}", node)
        for path in paths
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, kinds)
    ]


def is_unbounded_cache(node):
    match node:
        case ast.Attribute(value=ast.Name(id="functools"), attr="cache"):
            return True
        case ast.ImportFrom(module="functools"):
            return any(alias.name == "cache" for alias in node.names)
        case ast.Call(func=ast.Attribute(attr="lru_cache") | ast.Name(id="lru_cache")):
            sizes = node.args[:1] + [each.value for each in node.keywords if each.arg == "maxsize"]
            return any(ast.unparse(size) == "None" for size in sizes)
    return False


def test_every_cache_is_bounded(definitions):
    assert [place for place, node in definitions if is_unbounded_cache(node)] == []


def test_one_name_means_one_class(definitions):
    places = defaultdict(list)
    for place, node in definitions:
        if isinstance(node, ast.ClassDef):
            places[node.name.lstrip("_")].append(place)
    # PennyLane's template has the name of the input that it stands for.
    assert len(places.pop("BlockEncoding")) == 2
    assert {name: found for name, found in places.items() if len(found) > 1} == {}


def test_no_function_has_a_long_list_of_positional_parameters(definitions):
    too_long = [
        f"{place} {node.name}"
        for place, node in definitions
        if isinstance(node, ast.FunctionDef)
        and len(node.args.posonlyargs + node.args.args) > MOST_POSITIONAL_PARAMETERS
    ]
    assert too_long == []
