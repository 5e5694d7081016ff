"""Marks for the tests that a platform cannot run."""

import ctypes
import sys

import pytest

WINDOWS = sys.platform == "win32"
WINE = WINDOWS and hasattr(ctypes.WinDLL("ntdll"), "wine_get_version")

posix_only = pytest.mark.skipif(WINDOWS, reason="needs POSIX signals, pipes or terminals")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs all of 127.0.0.0/8, or Linux's limits")
windows_only = pytest.mark.skipif(not WINDOWS, reason="tests what only Windows does")


def not_on_windows(lack):
    return pytest.mark.skipif(WINDOWS, reason=f"Windows has no {lack}")


def not_under_wine(reason):
    """For what Wine itself cannot do: a real Windows runs the test."""
    return pytest.mark.skipif(WINE, reason=f"Wine {reason}")


def make_link(link, target):
    """A symbolic link, or else the test is skipped."""
    if WINE:
        pytest.skip("Wine makes no symbolic links")
    try:
        link.symlink_to(target, target.is_dir())
    except OSError:
        pytest.skip("this account may not make symbolic links")
