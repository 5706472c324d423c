"""A Wayland compositor without a monitor, and its pixels."""

import os
import subprocess
import tempfile
from pathlib import Path

import pygame

from tests.support.processes import PATIENCE_S, wait_for


class Compositor:
    def __init__(self, width, height, scale):
        # Not pytest's folder, whose path can be too long for a socket.
        self._home = tempfile.TemporaryDirectory()
        self._folder = Path(self._home.name)
        self.env = {"XDG_RUNTIME_DIR": self._home.name, "WAYLAND_DISPLAY": "wayland-test"}
        command = ["weston", "--backend=headless-backend.so", "--use-pixman", "--no-config", "--idle-time=0"]
        command += [f"--width={width}", f"--height={height}", f"--scale={scale}", "--socket=wayland-test"]
        command += ["--debug"]  # which allows screenshots
        self._server = subprocess.Popen(
            command, env=os.environ | self.env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        wait_for(lambda: (self._folder / "wayland-test").exists() or self._server.poll() is not None)
        assert self._server.poll() is None, "weston did not start"

    def pixels(self):
        """(height, width, RGB), from a screenshot."""
        env = os.environ | self.env | {"XDG_PICTURES_DIR": self._home.name}
        subprocess.run(["weston-screenshooter"], cwd=self._folder, env=env, check=True, timeout=PATIENCE_S)
        (path,) = self._folder.glob("*.png")
        image = pygame.image.load(path)
        path.unlink()
        return pygame.surfarray.array3d(image).swapaxes(0, 1)

    def close(self):
        self._server.terminate()
        self._server.wait()
        self._home.cleanup()
