"""A virtual environment that borrows this one's packages, so that a test may break it."""

import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from eoq_xl.addin import launcher
from tests.addin.call_udf import ROOT


class ScratchPython:
    def __init__(self, folder):
        self.folder = folder
        venv.create(folder, symlinks=os.name != "nt")
        self.program = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        self.packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
        borrowed = "; ".join(f"site.addsitedir({path!a})" for path in site.getsitepackages())
        line = f"import site, sys; sys.path.append({str(ROOT)!a}); {borrowed}\n"
        (self.packages / "borrowed.pth").write_text(line)
        for bits in (32, 64):
            if dll := launcher.find_dll(Path(sys.executable), bits):
                shutil.copy(dll, folder)

    def break_package(self, name, code):
        (self.packages / name).mkdir()
        (self.packages / name / "__init__.py").write_text(code)

    def run(self, *arguments, **environment):
        """The exit code, and all that was printed."""
        done = subprocess.run(
            [self.program, "-I", "-X", "utf8", *arguments],
            env=os.environ | {name: str(value) for name, value in environment.items()},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=300,
        )
        return done.returncode, done.stdout
