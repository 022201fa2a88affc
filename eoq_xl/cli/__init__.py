"""The eoq-xl command."""

from eoq_xl.cli.main import main

__all__ = ["main"]
