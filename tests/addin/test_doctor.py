"""Each cause of trouble is planted on a healthy PC, and doctor must name its cure."""

import pytest

from eoq_xl.addin import doctor, install, launcher, xlam
from eoq_xl.errors import InputError
from tests.addin.windows_pc import EXCEL_KEY

CHILD_PROCESS_RULE = "D4F940AB-401B-4EFC-AADC-AD5F3C50688A"
DEFENDER = r"HKLM\SOFTWARE\Policies\Microsoft\Windows Defender"
RULES = DEFENDER + r"\Windows Defender Exploit Guard\ASR\Rules"
LAYERS = r"HKCU\Software\Microsoft\Windows NT\CurrentVersion\AppCompatFlags\Layers"
POLICY = r"HKCU\Software\Policies\Microsoft\Office\16.0"
CHOICE = r"HKCU\Software\Microsoft\Office\16.0"
NO_TRUSTED_LOCATIONS = {POLICY + r"\Excel\Security\Trusted Locations": {"AllLocationsDisabled": 1}}


@pytest.fixture
def examine(pc, capsys):
    install.install(pc)

    def run(**options):
        return doctor.report(pc, **options), capsys.readouterr().out

    return run


def assert_one_finding(outcome, exit_code, *words):
    code, text = outcome
    assert code == exit_code
    assert text.count("Cure: ") == 1, text
    for word in words:
        assert word in text


def test_a_healthy_pc(examine):
    code, text = examine()
    assert code == 0
    assert "Cure" not in text
    assert "0 problems and 0 warnings" in text


@pytest.mark.parametrize(
    ("registry", "exit_code", "cure"),
    [
        ({EXCEL_KEY: {}}, 0, "Install the desktop edition"),
        ({EXCEL_KEY: {"": r"C:\Program Files\WindowsApps\Office\EXCEL.EXE"}}, 1, "desktop edition"),
        ({LAYERS: {r"C:\Office\EXCEL.EXE": "~ RUNASADMIN"}}, 1, "Compatibility"),
        ({RULES: {CHILD_PROCESS_RULE: "1"}}, 0, "from creating child processes"),
        ({RULES: {CHILD_PROCESS_RULE: 6}}, 0, "eoq-xl fill"),
        ({DEFENDER + r"\Policy Manager": {"ASRRules": f"a=2|{CHILD_PROCESS_RULE}=1"}}, 0, "Ask IT"),
        ({RULES: {"92E97FA1-2EDF-4476-BDD6-9DD0B4DDDC7B": "1"}}, 0, "Win32 API calls"),
        ({POLICY + r"\Common": {"VBAOff": 1}}, 1, "allow VBA"),
        ({CHOICE + r"\Excel\Security": {"RequireAddinSig": 1}}, 0, "Trust Center"),
        ({CHOICE + r"\Excel\Security": {"DisableAllAddins": 1}}, 0, "Trust Center"),
        (NO_TRUSTED_LOCATIONS, 0, "may ask"),
        (NO_TRUSTED_LOCATIONS | {POLICY + r"\Excel\Security": {"VBAWarnings": 4}}, 1, "blocks"),
        (
            {
                CHOICE + r"\Excel\Resiliency\DisabledItems": {
                    "1A2B": b"\1\0\0\0" + r"c:\xlstart\EOQ-XL.xlam".encode("utf-16-le")
                }
            },
            1,
            "Disabled Items",
        ),
    ],
)
def test_a_setting_that_gets_in_the_way(pc, examine, registry, exit_code, cure):
    pc.registry |= registry
    assert_one_finding(examine(), exit_code, cure)


@pytest.mark.parametrize(
    "registry",
    [
        {RULES: {CHILD_PROCESS_RULE: "2"}},
        {LAYERS: {r"C:\Games\game.exe": "~ RUNASADMIN", r"C:\Office\EXCEL.EXE": "~ HIGHDPIAWARE"}},
        # Macros in a trusted location run whatever this says.
        {POLICY + r"\Excel\Security": {"VBAWarnings": 4}},
        {
            POLICY + r"\Excel\Security": {"RequireAddinSig": 0},
            CHOICE + r"\Excel\Security": {"RequireAddinSig": 1},
        },
    ],
)
def test_a_setting_that_does_no_harm(pc, examine, registry):
    pc.registry |= registry
    assert "Cure" not in examine()[1]


def test_no_addin(pc, examine):
    pc.addin.unlink()
    assert_one_finding(examine(), 1, "There is no add-in", "eoq-xl install")


def test_a_damaged_addin(pc, examine):
    pc.addin.write_bytes(pc.addin.read_bytes()[:2000])
    assert_one_finding(examine(), 1, "damaged")


def test_an_addin_from_another_version(examine, monkeypatch):
    monkeypatch.setattr(doctor, "__version__", "9.0")
    assert_one_finding(examine(), 1, "does not match", "eoq-xl install")


def test_an_addin_from_another_xlwings(examine, monkeypatch):
    newer = launcher.stock_module().replace(launcher.xlwings_version(), "9.9.9")
    monkeypatch.setattr(launcher, "stock_module", lambda: newer)
    assert_one_finding(examine(), 1, "does not match")


def test_an_addin_that_starts_another_python(pc, examine):
    other = pc.home / "python.exe"
    pc.addin.write_bytes(xlam.build(str(other)))
    assert_one_finding(examine(), 1, "does not exist")
    other.touch()
    assert_one_finding(examine(), 1, "another Python")


def test_an_addin_built_elsewhere_for_the_standard_place(pc, examine):
    pc.addin.write_bytes(xlam.build(None))
    assert "Cure" not in examine()[1]
    pc.ansi_encoding = "cp1251"
    assert_one_finding(examine(), 1, "a character in that path")


def test_an_addin_marked_as_downloaded(pc, examine):
    with open(f"{pc.addin}:Zone.Identifier", "w") as stream:  # noqa: PTH123
        stream.write("[ZoneTransfer]\nZoneId=3\n")
    assert_one_finding(examine(), 0, "marked the add-in as downloaded")


@pytest.mark.parametrize("bits", [32, 64])
def test_a_dll_that_the_antivirus_took(pc, examine, bits):
    pc.dll(bits).unlink()
    assert_one_finding(examine(), 1, f"{bits}-bit Excel", "antivirus")


def test_python_from_the_store(pc, examine):
    pc.base_python_folder = pc.home / "WindowsApps" / "PythonSoftwareFoundation.Python.3.12"
    assert_one_finding(examine(), 1, "python.org")


def test_an_install_with_pip_user(pc, examine):
    (pc.user_packages / "eoq_xl").mkdir(parents=True)
    assert_one_finding(examine(), 0, "pip --user")


@pytest.mark.parametrize(
    ("complaint", "cure"),
    [
        ("ImportError: DLL load failed while importing win32api", "--force-reinstall pywin32"),
        ("ModuleNotFoundError: No module named 'scipy'", "-Uninstall"),
    ],
)
def test_a_python_that_fails_at_start(pc, examine, complaint, cure):
    pc.complaint = complaint
    assert_one_finding(examine(), 1, complaint, cure)


def test_a_stale_com_cache(pc, examine):
    folder = pc.temp_folder / "gen_py" / "3.12" / "00020813-0000-0000-C000-000000000046x0x1x9"
    folder.mkdir(parents=True)
    assert_one_finding(examine(), 0, "CLSIDToClassMap", str(pc.temp_folder / "gen_py"))
    (folder / "__init__.py").touch()
    assert "Cure" not in examine()[1]


def test_an_administrators_window(pc, examine):
    pc.elevated = True
    assert_one_finding(examine(), 0, "not as administrator")


def test_what_goes_wrong_in_excel_fails_the_run(examine, monkeypatch):
    monkeypatch.setattr(doctor.excel_trial, "run", lambda _: ["A1 gave nothing."])
    assert_one_finding(examine(with_excel=True), 1, "A1 gave nothing.", "Import Functions")


@pytest.mark.parametrize("system", ["linux", "darwin"])
def test_elsewhere_it_says_what_works(pc, examine, system):
    pc.system = system
    code, text = examine()
    assert code == 0
    assert "eoq-xl fill" in text
    assert "Defender" not in text
    with pytest.raises(InputError, match="Excel for Windows"):
        examine(with_excel=True)
