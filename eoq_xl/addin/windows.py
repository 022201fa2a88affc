"""Everything that install and doctor ask of the computer, so that tests can describe another."""

import ctypes
import os
import site
import subprocess
import sys
import tempfile
from pathlib import Path

from eoq_xl.addin.launcher import SERVER_ARGUMENTS

# The DLL in Excel waits this long too.
START_SECONDS = 120


class Computer:
    def __init__(self) -> None:
        self.system = sys.platform
        self.python = Path(sys.executable)
        self.base_python_folder = Path(sys.base_prefix)
        self.user_packages = Path(site.getusersitepackages())
        self.temp_folder = Path(tempfile.gettempdir())
        self.environment = dict(os.environ)
        self.ansi_encoding = "mbcs"

    @property
    def is_windows(self) -> bool:
        return self.system == "win32"

    def start_failure(self, python: Path) -> str | None:
        """Start Python as the add-in does. The last line of its complaint, or None if it works."""
        try:
            attempt = subprocess.run(
                [python, "-X", "utf8", *SERVER_ARGUMENTS],
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=START_SECONDS,
            )
        except subprocess.TimeoutExpired:
            return f"no answer in {START_SECONDS} seconds"
        except OSError as error:
            return str(error)
        if attempt.returncode == 0:
            return None
        return attempt.stderr.strip().rpartition("\n")[2] or f"exit code {attempt.returncode}"

    def registry_values(self, key: str) -> dict[str, object]:
        """The values of a key such as HKCU\\Software, by lower-case name; none if it is absent."""
        values: dict[str, object] = {}
        if sys.platform == "win32":
            import winreg

            hive_name, _, path = key.partition("\\")
            hive = {"HKCU": winreg.HKEY_CURRENT_USER, "HKLM": winreg.HKEY_LOCAL_MACHINE}[hive_name]
            try:
                with winreg.OpenKey(hive, path) as opened:
                    for index in range(winreg.QueryInfoKey(opened)[1]):
                        name, value, _ = winreg.EnumValue(opened, index)
                        values[name.lower()] = value
            except OSError:
                pass
        return values

    def is_elevated(self) -> bool:
        elevated = False
        if sys.platform == "win32":
            elevated = bool(ctypes.windll.shell32.IsUserAnAdmin())
        return elevated

    def short_path(self, path: Path) -> Path:
        """The path in 8.3 names, where the drive keeps them."""
        if sys.platform == "win32":
            buffer = ctypes.create_unicode_buffer(32_768)
            if ctypes.windll.kernel32.GetShortPathNameW(str(path), buffer, len(buffer)):
                path = Path(buffer.value)
        return path

    def can_spell(self, path: Path) -> bool:
        """Whether xlwings' DLL can take the path: it reads ANSI text, and expands $(...)."""
        text = str(path)
        # Windows may replace a letter by a similar one, so compare instead of catching errors.
        narrowed = text.encode(self.ansi_encoding, "replace").decode(self.ansi_encoding)
        return narrowed == text and "$(" not in text
