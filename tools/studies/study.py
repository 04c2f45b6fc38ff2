"""Runs the files of data/studies for the scripts beside this one."""

import argparse
import json
import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("SLDPARAM_BIN", ROOT / "build/bin"))

Array = NDArray[Any]


@dataclass
class Workshop:
    folder: Path
    pictures: Path

    def run(self, study: str, output_key: str, *settings: str) -> Array:
        """The rows of the CSV file that a key names. A kept file saves the run."""
        output = self.folder / ("_".join([study, *settings]) + ".csv")
        if not output.exists():
            unfinished = self.folder / f"{study}.unfinished.csv"
            options = [f"--set={each}" for each in (*settings, f"{output_key}='{unfinished}'")]
            run_file = ROOT / "data/studies" / f"{study}.toml"
            command = [str(BIN / "sldsim"), "run", str(run_file), *options]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            unfinished.rename(output)
        rows: Array = np.genfromtxt(output, delimiter=",", names=True, dtype=None, encoding="utf-8")
        return rows

    @staticmethod
    def sldparam(*arguments: object) -> Any:
        command = [BIN / "sldparam", *arguments, "--json"]
        result = subprocess.run(list(map(str, command)), check=True, capture_output=True)
        return json.loads(result.stdout)


@contextmanager
def workshop(description: str) -> Iterator[Workshop]:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--pictures", type=Path, default=ROOT / "docs", help="default: docs/")
    parser.add_argument("--keep", type=Path, help="a folder for the runs, which are then made once")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        yield Workshop(folder, arguments.pictures)
