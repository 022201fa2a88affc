"""A healthy Windows PC, described with folders and a dictionary for a registry."""

from importlib import metadata

from eoq_xl.addin.windows import Computer

EXCEL_KEY = r"HKLM\Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"


class WindowsPC(Computer):
    def __init__(self, folder):
        super().__init__()
        self.system = "win32"
        self.ansi_encoding = "cp1252"
        self.home = folder / "Zoë Müller"
        self.environment = {
            "APPDATA": str(self.home / "Roaming"),
            "LOCALAPPDATA": str(self.home / "Local"),
        }
        self.addin = self.home / "Roaming" / "Microsoft" / "Excel" / "XLSTART" / "eoq-xl.xlam"
        self.venv = self.home / "Local" / "eoq-xl" / "venv"
        self.python = self.venv / "Scripts" / "python.exe"
        self.base_python_folder = folder / "Python312"
        self.user_packages = self.home / "Roaming" / "Python" / "site-packages"
        self.temp_folder = self.home / "Temp"
        self.registry = {EXCEL_KEY: {"": r"C:\Program Files\Microsoft Office\EXCEL.EXE"}}
        self.short_paths = {}
        self.elevated = False
        self.on_network = False
        self.complaint = None
        self.chain_complaint = None
        self.python_objection = ""
        self.failure_logs = [self.venv / "eoq-xl-failure.txt"]

        self.python.parent.mkdir(parents=True)
        self.python.touch()
        for bits in (32, 64):
            self.dll(bits).touch()

    def dll(self, bits):
        return self.venv / f"xlwings{bits}-{metadata.version('xlwings')}.dll"

    def start_failure(self, python):
        return self.complaint

    def chain_failure(self, python):
        return self.chain_complaint

    def is_on_network(self, path):
        return self.on_network

    def registry_values(self, key):
        keys = {name.lower(): values for name, values in self.registry.items()}
        return {name.lower(): value for name, value in keys.get(key.lower(), {}).items()}

    def is_elevated(self):
        return self.elevated

    def short_path(self, path):
        return self.short_paths.get(path, path)
