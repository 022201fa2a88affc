"""Editing and filling workbooks as a user would."""

import openpyxl

import eoq_xl as eoq
from tests.files.package_rules import check_package


def edited(source, path, change):
    workbook = openpyxl.load_workbook(source)
    change(workbook)
    workbook.save(path)
    return path


def filled(source=None, output=None, **options):
    report = eoq.fill(source, output, **options)
    check_package(report.output)
    return report


def values_of(path):
    return openpyxl.load_workbook(path, data_only=True)


def figures(report, name):
    """A result without its notes, which name cells of the file that was read."""
    return [{k: v for k, v in row.items() if k != "note"} for row in report.table(name)]
