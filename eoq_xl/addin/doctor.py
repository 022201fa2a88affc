"""Looks for each known reason why the formulas fail, and names its cure."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from eoq_xl import __version__
from eoq_xl.addin import ADDIN_FILE, excel_trial, install, launcher, xlam
from eoq_xl.addin.windows import Computer
from eoq_xl.errors import InputError
from eoq_xl.words import counted

REINSTALL = "Close Excel and run install.ps1 again."
REBUILD = "Close Excel and run `eoq-xl install`."
MEANWHILE = "Until then, `eoq-xl fill LIST` writes the same plan without the add-in."

EXCEL_PATH_KEY = r"Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
COMPATIBILITY_KEY = r"Software\Microsoft\Windows NT\CurrentVersion\AppCompatFlags\Layers"
# Every Office since 2016 is 16.0. A policy wins over the user's own choice.
OFFICE_KEYS = (
    r"HKLM\Software\Policies\Microsoft\Office\16.0",
    r"HKCU\Software\Policies\Microsoft\Cloud\Office\16.0",
    r"HKCU\Software\Policies\Microsoft\Office\16.0",
    r"HKCU\Software\Microsoft\Office\16.0",
)
DEFENDER_KEYS = (
    r"HKLM\Software\Microsoft\Windows Defender",
    r"HKLM\Software\Policies\Microsoft\Windows Defender",
)
DEFENDER_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": (
        "Block all Office applications from creating child processes"
    ),
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Block Win32 API calls from Office macros",
}
DEFENDER_BLOCKS = ("1", "6")  # block, and warn; 2 only audits
UNSIGNED_MACROS_OFF = (3, 4)
EXCEL_TYPE_LIBRARY = "00020813-0000-0000-C000-000000000046"

WORKBOOK_ADVICE = """\
Two causes lie in a workbook, where doctor does not look:
  #NAME?, or a path in a formula: in Excel press Alt+F8, type EOQ_Repair and click Run.
  Slow: give one formula whole ranges, such as B2:B5000, instead of copying it down."""


@dataclass(frozen=True)
class Finding:
    problem: str
    cure: str
    # A warning may do no harm, so it does not fail the run.
    is_warning: bool = False


def check_addin(computer: Computer) -> Iterator[Finding]:
    path = install.installed_path(computer)
    if not path.exists():
        yield Finding(f"There is no add-in at {path}, so formulas show #NAME?.", REBUILD)
        return
    stamp = xlam.read_stamp(path)
    if stamp is None:
        yield Finding(f"{path} is damaged or not ours.", f"Delete that file. {REBUILD}")
        return
    python = _started_python(computer, stamp)
    if not python.exists():
        yield Finding(f"The add-in starts {python}, which does not exist.", REBUILD)
    elif not python.samefile(computer.python):
        yield Finding(f"The add-in starts another Python, {python}, than this one.", REBUILD)
    elif not computer.can_spell(python):
        yield Finding(f"Excel cannot start {python}, because of a character in that path.", REBUILD)
    if stamp.version != __version__ or not xlam.is_current(path, stamp.python):
        yield Finding(
            f"The add-in, from eoq-xl {stamp.version}, does not match the installed packages: "
            f"eoq-xl {__version__} and xlwings {launcher.xlwings_version()}.",
            REBUILD,
        )
    if os.path.exists(f"{path}:Zone.Identifier"):  # noqa: PTH110
        yield Finding(
            "Windows has marked the add-in as downloaded, so Excel may block it.",
            f"Delete {path}. {REBUILD}",
            is_warning=True,
        )


def _started_python(computer: Computer, stamp: xlam.Stamp) -> Path:
    standard = launcher.STANDARD_PYTHON.split("\\")
    return Path(stamp.python or Path(computer.environment.get("LOCALAPPDATA", ""), *standard))


def check_python(computer: Computer) -> Iterator[Finding]:
    if "windowsapps" in f"{computer.python} {computer.base_python_folder}".lower():
        yield Finding(
            "This Python comes from the Microsoft Store, and Excel cannot load files from there.",
            "Install Python from python.org. Run install.ps1 with -Uninstall, and then without.",
        )
    if (computer.user_packages / "eoq_xl").exists() and computer.is_windows:
        yield Finding(
            "eoq-xl was installed with `pip --user`, where the add-in does not look.",
            "Run install.ps1, which makes a private environment.",
            is_warning=True,
        )
    if failure := computer.start_failure(computer.python):
        if not computer.is_windows:
            cure = "Install eoq-xl again with pip, in a virtual environment."
        elif any(word in failure for word in ("win32", "pywintypes", "pythoncom")):
            cure = (
                "pywin32 is broken. Close Excel, and in PowerShell run: "
                f'& "{computer.python}" -m pip install --force-reinstall pywin32'
            )
        else:
            cure = "Close Excel. Run install.ps1 with -Uninstall, and then without."
        yield Finding(f"Python fails to start the formulas: {failure}", cure)


def check_dlls(computer: Computer) -> Iterator[Finding]:
    folders = computer.python.parents[:2]
    for bits in (64, 32):
        name = f"xlwings{bits}-{launcher.xlwings_version()}.dll"
        if not any((folder / name).is_file() for folder in folders):
            yield Finding(
                f"{name}, which {bits}-bit Excel needs, is missing from {folders[-1]}.",
                "If your antivirus took it, have it restored and allowed. Otherwise close Excel "
                "and run install.ps1 with -Uninstall, and then without.",
            )


def check_com_cache(computer: Computer) -> Iterator[Finding]:
    cache = computer.temp_folder / "gen_py"
    # Disk cleanup deletes the old files and leaves their folder.
    folders = [path for path in cache.glob(f"*/{EXCEL_TYPE_LIBRARY}*") if path.is_dir()]
    if any(not (folder / "__init__.py").exists() for folder in folders):
        yield Finding(
            "pywin32's cache is stale, which causes errors that mention CLSIDToClassMap.",
            f"Delete the folder {cache}. It is rebuilt when needed.",
            is_warning=True,
        )


def check_excel(computer: Computer) -> Iterator[Finding]:
    paths = [
        str(computer.registry_values(rf"{hive}\{EXCEL_PATH_KEY}").get("", ""))
        for hive in ("HKCU", "HKLM")
    ]
    cure = f"Install the desktop edition of Excel from microsoft365.com. {MEANWHILE}"
    if not any(paths):
        yield Finding("Desktop Excel was not found.", cure, is_warning=True)
    elif "windowsapps" in next(filter(None, paths)).lower():
        yield Finding("The Microsoft Store edition of Excel cannot reach Python.", cure)


def check_elevation(computer: Computer) -> Iterator[Finding]:
    for hive in ("HKCU", "HKLM"):
        for program, flags in computer.registry_values(rf"{hive}\{COMPATIBILITY_KEY}").items():
            ours = program.endswith("\\excel.exe") or program in (
                str(computer.python).lower(),
                str(computer.base_python_folder / "python.exe").lower(),
            )
            if ours and "RUNASADMIN" in str(flags):
                yield Finding(
                    f"{program} is set to run as administrator, which can keep Excel and "
                    "Python apart.",
                    "Right-click that file, choose Properties, then Compatibility, and clear "
                    '"Run this program as an administrator".',
                )
    if computer.is_elevated():
        yield Finding(
            "This window runs as administrator, so these checks may be of another user's files.",
            "Install, run doctor and start Excel from your own account, not as administrator.",
            is_warning=True,
        )


def check_defender(computer: Computer) -> Iterator[Finding]:
    modes: dict[str, object] = {}
    for key in DEFENDER_KEYS:
        modes |= computer.registry_values(rf"{key}\Windows Defender Exploit Guard\ASR\Rules")
        # Intune writes all its rules into one value: id=1|id=2
        intune = str(computer.registry_values(rf"{key}\Policy Manager").get("asrrules", ""))
        modes |= dict(rule.partition("=")[::2] for rule in intune.lower().split("|"))
    for rule, name in DEFENDER_RULES.items():
        if str(modes.get(rule)) in DEFENDER_BLOCKS:
            yield Finding(
                f'Microsoft Defender enforces the rule "{name}" ({rule}).',
                f"Ask IT to exempt {computer.python} and {ADDIN_FILE} from that attack surface "
                f"reduction rule, unless they already have. {MEANWHILE}",
                is_warning=True,
            )


def check_macro_settings(computer: Computer) -> Iterator[Finding]:
    def setting(section: str, name: str) -> object:
        found = (computer.registry_values(rf"{key}\{section}").get(name) for key in OFFICE_KEYS)
        return next((value for value in found if value is not None), None)

    security = r"Excel\Security"
    ask_it = f"If it is greyed out, ask IT. {MEANWHILE}"
    trust_center = "File > Options > Trust Center > Trust Center Settings"
    if setting("Common", "vbaoff") == 1:
        yield Finding("VBA is switched off in Office.", f"Ask IT to allow VBA. {MEANWHILE}")
    for name, label in (
        ("disablealladdins", "Disable all Application Add-ins"),
        ("requireaddinsig", "Require Application Add-ins to be signed by Trusted Publisher"),
    ):
        if setting(security, name) == 1:
            yield Finding(
                f'Excel is set to "{label}", so formulas may show #NAME?.',
                f"That setting is under {trust_center} > Add-ins. {ask_it}",
                is_warning=True,
            )
    if setting(rf"{security}\Trusted Locations", "alllocationsdisabled") == 1:
        blocked = setting(security, "vbawarnings") in UNSIGNED_MACROS_OFF
        yield Finding(
            "Excel does not trust its own startup folder, so it "
            + ("blocks the add-in's macros." if blocked else "may ask before loading the add-in."),
            f'"Disable all Trusted Locations" is under {trust_center}. {ask_it}',
            is_warning=not blocked,
        )
    disabled = computer.registry_values(rf"{OFFICE_KEYS[-1]}\Excel\Resiliency\DisabledItems")
    name_in_utf16 = ADDIN_FILE.encode("utf-16-le")
    if any(isinstance(item, bytes) and name_in_utf16 in item.lower() for item in disabled.values()):
        yield Finding(
            "Excel disabled the add-in after a crash.",
            "Under File > Options > Add-ins, choose Manage: Disabled Items, and enable it.",
        )


def check_in_excel(computer: Computer) -> Iterator[Finding]:
    path = install.installed_path(computer)
    problems = excel_trial.run(path) if path.exists() else ["There is no add-in to try."]
    for problem in problems:
        yield Finding(
            problem,
            "Cure any problem above first. If there is none, use the Import Functions route in "
            f"docs/excel.md, and send this output to whoever maintains eoq-xl. {MEANWHILE}",
        )


Check = Callable[[Computer], Iterator[Finding]]

CHECKS_EVERYWHERE: dict[str, Check] = {"Python and the formulas": check_python}
CHECKS_ON_WINDOWS: dict[str, Check] = {
    "the add-in file": check_addin,
    "xlwings' DLLs": check_dlls,
    "pywin32's cache": check_com_cache,
    "the edition of Excel": check_excel,
    "administrator rights": check_elevation,
    "Microsoft Defender": check_defender,
    "Excel's macro settings": check_macro_settings,
}


def report(computer: Computer, with_excel: bool = False) -> int:
    """Print every check's outcome. The exit code is 1 if any found a problem."""
    if with_excel and not computer.is_windows:
        raise InputError(install.WINDOWS_ONLY)
    checks = CHECKS_EVERYWHERE | (CHECKS_ON_WINDOWS if computer.is_windows else {})
    if with_excel:
        checks[f"{len(excel_trial.CASES)} known answers in a separate Excel"] = check_in_excel

    print(f"eoq-xl {__version__}, xlwings {launcher.xlwings_version()}, {computer.python}")
    problems = warnings = 0
    for subject, check in checks.items():
        try:
            findings = list(check(computer))
        except OSError as error:
            findings = [Finding(f"Could not check {subject}: {error}", REINSTALL)]
        if not findings:
            print(f"ok       {subject}", flush=True)
        for finding in findings:
            print(f"{'warning' if finding.is_warning else 'PROBLEM'}  {finding.problem}")
            print(f"         Cure: {finding.cure}", flush=True)
            problems += not finding.is_warning
            warnings += finding.is_warning

    print(f"\n{counted(problems, 'problem')} and {counted(warnings, 'warning')}.")
    if computer.is_windows and not with_excel:
        print("To try the formulas in Excel itself, run `eoq-xl doctor --excel`.")
    print(WORKBOOK_ADVICE if computer.is_windows else install.WINDOWS_ONLY)
    return 1 if problems else 0
