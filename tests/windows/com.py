"""A COM client in ctypes alone, which sends the VARIANTs that VBA sends.

Values are written as pywin32 delivers them to the server: an int is an error, a Decimal is
Currency, and a tuple of tuples is a range.
"""

import ctypes
import datetime
import functools
import itertools
from ctypes import POINTER, byref, c_long, c_uint, c_ushort, c_void_p, c_wchar_p
from decimal import Decimal

EMPTY, DOUBLE, CURRENCY, DATE, TEXT, OBJECT, ERROR, BOOLEAN, ANY = 0, 5, 6, 7, 8, 9, 10, 11, 12
ARRAY_OF_ANY = 0x2000 | ANY
RELEASE, GET_IDS_OF_NAMES, INVOKE = 2, 5, 6  # places in IDispatch's table
METHOD_OR_PROPERTY = 3  # as VBA calls a function of an Object
EXCEPTION_OCCURRED = -2147352567
NO_INTERFACE_ID = bytes(16)
DAY_ZERO = datetime.datetime(1899, 12, 30)


class Content(ctypes.Union):
    _fields_ = (
        ("boolean", ctypes.c_short),
        ("error", c_long),
        ("currency", ctypes.c_longlong),
        ("double", ctypes.c_double),
        ("pointer", c_void_p),
        ("record", c_void_p * 2),
    )


class Variant(ctypes.Structure):
    _fields_ = (("type", c_ushort), ("reserved", c_ushort * 3), ("content", Content))


class Parameters(ctypes.Structure):
    _fields_ = (("values", POINTER(Variant)), ("names", c_void_p), ("counts", c_uint * 2))


class ExceptionInfo(ctypes.Structure):
    _fields_ = (
        ("reserved", c_ushort * 2),
        ("source", c_wchar_p),
        ("description", c_wchar_p),
        ("help_file", c_wchar_p),
        ("help_context", c_uint),
        ("unused", c_void_p * 2),
        ("code", c_long),
    )


class ComError(RuntimeError):
    """With what VBA would have as Err.Number and Err.Description."""

    def __init__(self, number, description):
        super().__init__(description)
        self.number = number


@functools.cache
def automation():
    ctypes.OleDLL("ole32").CoInitialize(None)
    library = ctypes.WinDLL("oleaut32")
    library.SysAllocStringLen.restype = library.SafeArrayCreate.restype = c_void_p
    return library


def write(variant, value):
    content = variant.content
    if isinstance(value, bool):
        variant.type, content.boolean = BOOLEAN, -value
    elif isinstance(value, int):
        variant.type, content.error = ERROR, value
    elif isinstance(value, float):
        variant.type, content.double = DOUBLE, value
    elif isinstance(value, Decimal):
        variant.type, content.currency = CURRENCY, round(value * 10_000)
    elif isinstance(value, datetime.datetime):
        days = (value.replace(tzinfo=None) - DAY_ZERO) / datetime.timedelta(1)
        variant.type, content.double = DATE, days
    elif isinstance(value, str):
        units = value.encode("utf-16-le")
        variant.type, content.pointer = TEXT, automation().SysAllocStringLen(units, len(units) // 2)
    elif isinstance(value, tuple) and isinstance(value[0], tuple):
        by_column = itertools.chain(*zip(*value, strict=True))
        _write_array(variant, by_column, (len(value), 1, len(value[0]), 1))
    elif value is not None:
        _write_array(variant, value, (len(value), 0))


def _write_array(variant, items, sizes_and_starts):
    bounds = (c_long * len(sizes_and_starts))(*sizes_and_starts)
    array = c_void_p(automation().SafeArrayCreate(ANY, len(bounds) // 2, bounds))
    data = POINTER(Variant)()
    automation().SafeArrayAccessData(array, byref(data))
    for index, item in enumerate(items):
        write(data[index], item)
    automation().SafeArrayUnaccessData(array)
    variant.type, variant.content.pointer = ARRAY_OF_ANY, array.value


def read(variant):
    """Only the types that a formula may return, so that any other fails the test."""
    if variant.type == ARRAY_OF_ANY:
        return _read_array(c_void_p(variant.content.pointer))
    if variant.type == TEXT:
        return ctypes.wstring_at(variant.content.pointer) if variant.content.pointer else ""
    assert variant.type == DOUBLE, f"a VARIANT of type {variant.type}"
    return variant.content.double


def _read_array(array):
    sizes, low, high = [], c_long(), c_long()
    for dimension in range(1, automation().SafeArrayGetDim(array) + 1):
        automation().SafeArrayGetLBound(array, dimension, byref(low))
        automation().SafeArrayGetUBound(array, dimension, byref(high))
        sizes.append(high.value - low.value + 1)
    rows, columns = [*sizes, 1][:2]
    data = POINTER(Variant)()
    automation().SafeArrayAccessData(array, byref(data))
    items = [read(data[index]) for index in range(rows * columns)]
    automation().SafeArrayUnaccessData(array)
    return items if len(sizes) == 1 else [items[row::rows] for row in range(rows)]


class Dispatch:
    def __init__(self, pointer):
        self.pointer = c_void_p(pointer)

    def _call(self, place, *arguments):
        table = ctypes.cast(self.pointer, POINTER(POINTER(c_void_p)))[0]
        function = ctypes.WINFUNCTYPE(c_long, *[c_void_p] * (1 + len(arguments)))(table[place])
        return function(self.pointer, *arguments)

    def invoke(self, name, *arguments, wants_result=True):
        member, result, info = c_long(), Variant(), ExceptionInfo()
        values = (Variant * len(arguments))()
        for variant, argument in zip(values, reversed(arguments), strict=True):
            write(variant, argument)
        names = byref(c_wchar_p(name))
        status = self._call(GET_IDS_OF_NAMES, NO_INTERFACE_ID, names, 1, 0, byref(member))
        if status >= 0:
            request = byref(Parameters(values, None, (len(values), 0)))
            how = (member.value, NO_INTERFACE_ID, 0, METHOD_OR_PROPERTY, request)
            status = self._call(INVOKE, *how, byref(result), byref(info), byref(c_uint()))
        try:
            if status == EXCEPTION_OCCURRED:
                raise ComError(info.code, info.description)
            if status < 0:
                raise ComError(status, f"Automation error {status & 0xFFFFFFFF:#x}")
            return read(result) if wants_result else None
        finally:
            for variant in (*values, result):
                automation().VariantClear(byref(variant))

    def release(self):
        self._call(RELEASE)
