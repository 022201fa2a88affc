"""Where a result goes, and writing it whole or not at all."""

import errno
import os
import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from eoq_xl.errors import InputError

STANDARD_OUTPUT = Path("-")
SUFFIXES = (".xlsx", ".xlsm", ".csv")


def default_name(source: Path) -> str:
    return f"{source.stem}.plan{'.xlsm' if source.suffix.lower() == '.xlsm' else '.xlsx'}"


def check_output(path: Path, inputs: Iterable[Path], force: bool) -> None:
    """Refuse before the work is done, so that a long run does not end in a refusal."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"The output {path} must end in .xlsx, .xlsm or .csv.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}; create it, or choose another.")
    if not os.path.lexists(path):
        return
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"The output {path} is an input, which is never written to; rename it.")
    if not force:
        raise InputError(f"{path} already exists; add --force to replace it, or choose a new name.")
    # Only Windows refuses to replace an open workbook. Elsewhere this file is the only sign.
    target = Path(os.path.realpath(path))
    owner = target.with_name(f"~${target.name}")
    if os.name != "nt" and owner.exists():
        raise InputError(f"{_locked(path)} If it is not open, delete {owner.name} beside it.")


@contextmanager
def whole_or_nothing(
    path: Path, force: bool, last_check: Callable[[], None] | None = None
) -> Iterator[BinaryIO]:
    """Write beside the target, and move the file into place only once it is complete."""
    target = Path(os.path.realpath(path))  # a link stays, and its target is replaced
    partial = target.with_name(f".eoq-xl-{secrets.token_hex(4)}.tmp")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if not force:
            check_output(path, (), force)
        if last_check:
            last_check()
        if os.name == "posix" and path.exists():
            partial.chmod(path.stat().st_mode)
        try:
            partial.replace(target)
        except PermissionError:
            raise InputError(_locked(path)) from None
    except OSError as error:
        cure = "free some space" if error.errno == errno.ENOSPC else "choose another place"
        raise InputError(f"{path} was not written ({error.strerror}); {cure}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _locked(path: Path) -> str:
    return f"{path} is open in Excel or read-only; close it and try again."
