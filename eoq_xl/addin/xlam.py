"""Builds the add-in file, and reads back what an installed one was built for."""

import io
import tempfile
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from pyopenvba import ExcelFile, PyOpenVBAError

from eoq_xl import __version__
from eoq_xl.addin import ADDIN_FILE, launcher, wrappers
from eoq_xl.cells.declaration import CellFunction
from eoq_xl.cells.functions import FUNCTIONS
from eoq_xl.tables.grid import ERROR_CODES

HANDWRITTEN_MODULES = ("Calls", "Conversions", "Repair")
TITLE = "eoq-xl"
PROPERTIES_PART = "docProps/core.xml"
WORKBOOK_PART = "xl/workbook.xml"
CORE = "http://schemas.openxmlformats.org/package/2006/metadata/core-properties"
DUBLIN_CORE = "http://purl.org/dc/elements/1.1/"
EXCEL_2010 = "http://schemas.microsoft.com/office/spreadsheetml/2009/9/main"
ARGUMENT_HELP_EXTENSION = "{8193D73E-4604-4355-AFF4-8A2333D13BE4}"


@dataclass(frozen=True)
class Stamp:
    version: str
    python: str | None


def vba_modules(python: str | None) -> dict[str, str]:
    """Every module's source by name, with the line ends that VBA needs."""
    folder = resources.files("eoq_xl.addin") / "vba"
    modules = {
        "xlwings": launcher.launcher_module(launcher.stock_module(), python),
        "Formulas": wrappers.functions_module(FUNCTIONS),
        "Lookups": wrappers.lookups_module(FUNCTIONS, ERROR_CODES),
        **{name: (folder / f"{name}.bas").read_text("ascii") for name in HANDWRITTEN_MODULES},
    }
    return {name: source.replace("\n", "\r\n") for name, source in modules.items()}


def build(python: str | None) -> bytes:
    """An add-in that starts `python`; None stands for the Python that install.ps1 makes."""
    with tempfile.TemporaryDirectory() as folder:
        blank, filled = Path(folder, "blank.xlam"), Path(folder, ADDIN_FILE)
        with ExcelFile.create_new(blank) as addin:
            project = addin.vba_project()
            for name, source in vba_modules(python).items():
                project.add_module(name, source)
            project.delete_module("Module1")
            addin.save(filled)
        with zipfile.ZipFile(filled) as package:
            parts = {name: package.read(name) for name in package.namelist()}

    parts[PROPERTIES_PART] = _properties(Stamp(__version__, python)).encode()
    before, after = parts[WORKBOOK_PART].split(b"<extLst>")
    parts[WORKBOOK_PART] = before + b"<extLst>" + _argument_help(FUNCTIONS).encode() + after
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as package:
        for name, part in parts.items():
            # A ZipInfo has a fixed date, so the same add-in is the same bytes.
            package.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def read_stamp(path: Path) -> Stamp | None:
    """None for a file that eoq-xl did not build."""
    try:
        with zipfile.ZipFile(path) as package:
            properties = ElementTree.fromstring(package.read(PROPERTIES_PART))
    except (zipfile.BadZipFile, KeyError, ElementTree.ParseError):
        return None
    if properties.findtext(f"{{{DUBLIN_CORE}}}title") != TITLE:
        return None
    return Stamp(
        version=properties.findtext(f"{{{CORE}}}version", ""),
        python=properties.findtext(f"{{{DUBLIN_CORE}}}identifier") or None,
    )


def is_current(path: Path, python: str | None) -> bool:
    """Whether the file holds the VBA that would be built now."""
    try:
        with ExcelFile(path) as addin:
            installed = addin.vba_modules()
    except (PyOpenVBAError, zipfile.BadZipFile):
        return False
    return vba_modules(python).items() <= installed.items()


def _properties(stamp: Stamp) -> str:
    return (
        '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\r\n'
        f'<cp:coreProperties xmlns:cp="{CORE}" xmlns:dc="{DUBLIN_CORE}">'
        f"<dc:title>{TITLE}</dc:title>"
        "<dc:description>Order quantities for goods that spoil</dc:description>"
        f"<dc:identifier>{escape(stamp.python or '')}</dc:identifier>"
        f"<cp:version>{stamp.version}</cp:version>"
        "</cp:coreProperties>"
    )


def _argument_help(functions: Sequence[CellFunction]) -> str:
    """The XML in which Excel keeps what the Insert Function dialog says of each argument."""
    names = ""
    for function in functions:
        descriptions = "".join(
            f'<x14:argumentDescription index="{index}">'
            f"{escape(argument.help[: wrappers.HELP_LENGTH])}</x14:argumentDescription>"
            for index, argument in enumerate(function.arguments)
        )
        names += (
            f'<x14:definedName name="{function.name}">'
            f'<x14:argumentDescriptions count="{len(function.arguments)}">{descriptions}'
            "</x14:argumentDescriptions></x14:definedName>"
        )
    return (
        f'<ext uri="{ARGUMENT_HELP_EXTENSION}" xmlns:x14="{EXCEL_2010}">'
        f"<x14:definedNames>{names}</x14:definedNames></ext>"
    )
