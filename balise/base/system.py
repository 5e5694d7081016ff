"""The operating system's errors in plain words. Windows gives one number to causes that differ."""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path

IN_USE = "another program has the file open; close it there, and try again"
BAD_NAME = 'Windows allows none of < > : " | ? * in a name'
_LONGEST_PATH = 259  # unless long paths are switched on


def cause_of(error: OSError) -> str:
    """Why a file could not be read or written."""
    if isinstance(error, IsADirectoryError):
        return "it is a folder"
    if sys.platform == "win32" and (path := file_of(error)):
        if isinstance(error, PermissionError) and error.winerror is None and Path(path).is_dir():
            return "it is a folder"
        if isinstance(error, PermissionError) and is_in_use(Path(path)):
            return IN_USE
        if error.errno == errno.EINVAL and has_bad_name(Path(path)):
            return "no file fits this pattern" if "*" in path or "?" in path else BAD_NAME
        if isinstance(error, FileNotFoundError) and len(str(Path(path).absolute())) > _LONGEST_PATH:
            return f"{error.strerror}, or the path is longer than Windows's {_LONGEST_PATH} characters"
    return error.strerror or str(error)


def describe(error: OSError) -> str:
    """The file, if the error names one, and the cause."""
    return ": ".join(filter(None, (file_of(error), cause_of(error))))


def file_of(error: OSError) -> str:
    """Of a rename it is the target. Empty if the error names none."""
    return str(error.filename2 or error.filename or "")


def has_bad_name(path: Path) -> bool:
    return sys.platform == "win32" and not set(path.name).isdisjoint('<>:"|?*')


def is_device_name(path: Path) -> bool:
    """Whether Windows takes what looks like a file, such as aux.hex, for a device."""
    return sys.platform == "win32" and bool(path.suffix) and os.path.abspath(path.name).startswith("\\\\.\\")  # noqa: PTH100


def is_in_use(path: Path) -> bool:
    """Whether the file is open somewhere, and so cannot be replaced or removed. Only Windows minds that."""
    if sys.platform == "win32" and path.is_file():
        import _winapi

        try:
            alone = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
        except OSError as error:
            return error.winerror == 32  # ERROR_SHARING_VIOLATION
        _winapi.CloseHandle(alone)
    return False


def is_closed_pipe(error: BaseException) -> bool:
    """Whether the reader of the output has left. Windows says "Invalid argument", as it does of much else."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        import _winapi

        with suppress(OSError):
            try:
                _winapi.WriteFile(_winapi.GetStdHandle(_winapi.STD_OUTPUT_HANDLE), b"")
            except BrokenPipeError:
                return True
    return isinstance(error, BrokenPipeError)
