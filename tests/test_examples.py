"""The examples run, and the manual shows what its code really prints."""

import ast
import importlib
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import hhcore
from hhcore.cli.reading.read import read_matrix

ROOT = Path(__file__).parents[1]
EXAMPLES = sorted(ROOT.glob("examples/*.py"))
PAGES = {
    str(path.relative_to(ROOT)): path.read_text("utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
PYTHON = re.compile(r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.DOTALL)
CONSOLE = re.compile(r"```console\n\$ (.*?)\n(.*?)```", re.DOTALL)
COMMANDS = dict(pair for text in PAGES.values() for pair in CONSOLE.findall(text))


def steady(output):
    """Without rounding errors and times, which differ between machines."""
    output = re.sub(r"\d(\.\d+)?e(-1[2-9]|\+00)", "tiny", output)
    return [line.rstrip() for line in output.splitlines() if not line.startswith("seconds")]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_example_runs_and_checks_itself(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    tree, ran = ast.parse(path.read_text()), set()
    checks = [node for node in ast.walk(tree) if isinstance(node, ast.Assert)]
    for check in checks:
        check.test = ast.parse(f"note({check.lineno}) or ({ast.unparse(check.test)})").body[0].value
    exec(compile(tree, path, "exec"), {"__name__": "__main__", "note": ran.add})
    assert ran == {check.lineno for check in checks} != set()
    printed = capsys.readouterr().out
    if shown := COMMANDS.get(f"python examples/{path.name}"):
        assert steady(printed) == steady(shown)


@pytest.mark.parametrize("page", [page for page in PAGES if PYTHON.search(PAGES[page])])
def test_the_code_in_the_manual_prints_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, shown in PYTHON.findall(PAGES[page]):
        exec(code, names)
        assert steady(capsys.readouterr().out) == steady(shown)
    if "dag" in names and page != "docs/scale.md":  # There the matrix is overwritten.
        assert hhcore.verify(names["dag"], names["u"]) < 1e-11


@pytest.mark.skipif(sys.platform == "win32", reason="they are written for a POSIX shell")
@pytest.mark.parametrize("command", [each for each in COMMANDS if "examples/" not in each])
def test_the_commands_in_the_manual_print_what_is_shown(command, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        command, shell=True, cwd=tmp_path, env={**os.environ, "PATH": path}, capture_output=True
    )
    assert steady((done.stdout + done.stderr).decode()) == steady(COMMANDS[command])


def test_the_typed_matrices_in_the_manual_are_the_hadamard_gate():
    lines = PAGES["docs/matrix-files.md"].split("gate:\n\n```\n")[1].split("```")[0].splitlines()
    matrices = [read_matrix(io.BytesIO(line.encode())) * 2**0.5 for line in lines]
    assert [matrix.round(12).tolist() for matrix in matrices] == [[[1, 1], [1, -1]]] * 6


@pytest.mark.parametrize(
    "module",
    ["", ".ops", ".passes", "_cirq", "_pennylane", "_qiskit", "_qualtran"],
    ids="hhcore{}".format,
)
def test_the_reference_lists_every_public_name(module):
    listed = re.findall(rf"::: hhcore{module}\.(\w+)(?:\.\1)?\n", "".join(PAGES.values()))
    public = set(importlib.import_module(f"hhcore{module}").__all__) - {"ops", "passes"}
    assert set(listed) == public


def test_the_links_of_the_readme_lead_somewhere():
    """MkDocs checks those of the other pages."""
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES["README.md"]):
        assert (ROOT / target).exists(), target
        assert not anchor or re.search(f"(?im)^#+ {anchor.replace('-', '[- ]')}$", PAGES[target])


def test_the_page_of_examples_includes_each_script():
    included = re.findall(r'(?m)^--8<-- "(.*)"$', PAGES["docs/examples.md"])
    assert {*included, "quickstart.py"} == {path.name for path in EXAMPLES}
