"""The examples of the manual."""

import os
import shutil

from examples import code_blocks, execute


def test_the_tutorial(sldparam, root, tmp_path):
    shutil.copytree(root / "data", tmp_path / "data")
    script = "".join(code_blocks(root / "docs/tutorial.md", "sh"))
    output = execute(
        "bash",
        "-e",
        "-c",
        script,
        cwd=tmp_path,
        env=os.environ | {"PATH": f"{sldparam.path.parent}:{os.environ['PATH']}"},
    )
    for block in code_blocks(root / "docs/tutorial.md", "text"):
        assert all(line.strip() in output for line in block.splitlines())
