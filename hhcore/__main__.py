"""The entry point of `python -m hhcore`."""

import sys

from hhcore.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
