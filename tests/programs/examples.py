"""Finds the examples of the manual, and runs commands."""

import re
import subprocess


def execute(*command, **options):
    result = subprocess.run(list(map(str, command)), text=True, capture_output=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def fenced_blocks(page):
    """The language and the text of each fenced block, in the order of the page."""
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), flags=re.S | re.M)


def code_blocks(page, language):
    return [text for kind, text in fenced_blocks(page) if kind == language]
