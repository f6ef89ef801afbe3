"""The command's entry point."""

from collections.abc import Sequence

from hhcore.cli.arguments import parse


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or the process's own, and return its exit status."""
    arguments = parse(argv)
    from hhcore.cli.running import run  # Help and mistakes need not wait for the numerics to load.

    return run(arguments)
