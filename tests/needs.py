"""What a test needs besides the build. Without it the test is skipped, but CI fails."""

import os

import pytest


def need(is_there, message):
    if not is_there:
        (pytest.fail if os.environ.get("SLDPARAM_REQUIRE_DATA") else pytest.skip)(message)


def is_configured_with(program, text):
    return text in (program.path.parent.parent / "CMakeCache.txt").read_text()
