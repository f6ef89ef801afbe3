"""What the tests and the source's doctests share: which files run, and a list of what did not."""

from pathlib import Path

_SOURCE = [Path(__file__).parent / folder for folder in ("hhcore", "adapters")]


def pytest_ignore_collect(collection_path):
    """Leave out the modules that have no doctest, as some import JAX or PyTorch."""
    is_module = collection_path.suffix == ".py" and any(
        map(collection_path.is_relative_to, _SOURCE)
    )
    return True if is_module and b">>>" not in collection_path.read_bytes() else None


def pytest_terminal_summary(terminalreporter, config):
    """List the tests that `pytest.importorskip` skipped, for `.ci/run` to run with the extras."""
    skipped = terminalreporter.stats.get("skipped", [])
    tests = {report.nodeid for report in skipped if "could not import" in report.longrepr[2]}
    if cache := getattr(config, "cache", None):
        listing = cache.mkdir("hhcore") / "needs-extras"
        listing.write_text("".join(f"{test}\n" for test in sorted(tests)), "utf-8")
