"""The engine's tests. Run them with `python3 -m unittest`, with `twins` on the PATH."""

import os
import shlex
import subprocess
import sys
import unittest
import warnings
from pathlib import Path

ENGINE = shlex.join([sys.executable, "engine.py"])


class Twins(unittest.TestCase):
    def twins(self, *args: str) -> None:
        command = ["twins", "--engine", ENGINE, *args]
        folder = Path(__file__).parent
        ran = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        self.assertEqual(ran.returncode, 0, f"\n{ran.stdout}{ran.stderr}")
        # A pass with a warning may have checked less than it seems to.
        if "warning" in ran.stderr:
            warnings.warn(f"\n{ran.stderr}", stacklevel=2)

    def test_every_spec_passes(self) -> None:
        # After a change that you meant, INSTA_UPDATE=always accepts the new snapshots.
        self.twins("run", "--strict", "--snapshots", "snapshots", "specs")

    @unittest.skipIf(os.getenv("TWINS_SEARCH") == "false", "a public log would show the attack")
    def test_a_hunt_finds_nothing(self) -> None:
        # With --sample, the result depends on the seed alone, so this never flakes.
        self.twins("hunt", "--protocol", "lockstep", "--sample", "300", "--seed", "0")
