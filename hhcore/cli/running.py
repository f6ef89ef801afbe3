"""Running a command, and turning whatever goes wrong into one line."""

import os
import sys
import warnings
from argparse import Namespace

from hhcore.cli.commands import inspect, synth
from hhcore.cli.compiling import compile_kernels
from hhcore.cli.messages import say
from hhcore.cli.resynthesis import resynthesize
from hhcore.runtime.errors import InputError
from hhcore.runtime.memory import limit_in_words
from hhcore.runtime.threads import limited, unfinished


def run(arguments: Namespace) -> int:
    """Run the command that the arguments name, and return its exit status."""
    try:
        with warnings.catch_warnings(), limited(arguments.threads):
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            commands = {
                "synth": synth,
                "inspect": inspect,
                "resynthesize": resynthesize,
                "compile": compile_kernels,
            }
            commands[arguments.command](arguments)
        sys.stdout.flush()
        return 0
    except KeyboardInterrupt:
        say("error", "interrupted")
        if unfinished():  # A normal exit would wait for the threads that are still in LAPACK.
            sys.stderr.flush()
            os._exit(130)
        return 130
    except BrokenPipeError:  # Python would complain again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
    except (InputError, ImportError) as error:
        say("error", error)
    except MemoryError:
        say("error", f"out of memory: {limit_in_words()}")
    except Exception as error:
        say("error", f"{type(error).__name__}: {error}")
    return 1
