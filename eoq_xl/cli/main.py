"""The eoq-xl command."""

import argparse
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from eoq_xl import __version__
from eoq_xl.addin.commands import add_commands
from eoq_xl.cli.exits import INTERRUPTED, NOTHING_WRITTEN, say
from eoq_xl.cli.fill import add_fill
from eoq_xl.cli.new import add_new
from eoq_xl.errors import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(arguments)
    try:
        with _stopping_tidily():
            status: int = given.run(given)
    except InputError as error:
        say(f"eoq-xl: {error}")
        return NOTHING_WRITTEN
    except KeyboardInterrupt:
        say("eoq-xl: Stopped. No unfinished file was left.")
        return INTERRUPTED
    except OSError as error:
        # Python would try to flush the broken stream again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            say(f"eoq-xl: {error}")
        return NOTHING_WRITTEN
    return status


@contextmanager
def _stopping_tidily() -> Iterator[None]:
    """Treat a kill like Ctrl+C, so that a half-written file is removed."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="eoq-xl", description="Order plans for goods that spoil.")
    parser.add_argument("--version", action="version", version=f"eoq-xl {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    add_fill(commands)
    add_new(commands)
    add_commands(commands)
    return parser
