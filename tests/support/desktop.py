"""An X server's mouse, keyboard and pixels."""

import os
import struct
import subprocess

import numpy as np


class Desktop:
    def __init__(self, name, folder):
        self.env = {"DISPLAY": name, "SDL_VIDEODRIVER": "x11"}
        self._folder = folder

    def do(self, *words):
        command = ["xdotool", *map(str, words)]
        return subprocess.run(
            command, env=os.environ | self.env, capture_output=True, text=True, check=False
        ).stdout

    def click(self, at, button=1, times=1):
        self.do("mousemove", round(at[0]), round(at[1]), "click", "--repeat", times, "--delay", 30, button)

    def pixels(self, screen=0):
        """(height, width, RGB), live."""
        path = self._folder / f"Xvfb_screen{screen}"
        with path.open("rb") as file:
            header = struct.unpack(">25I", file.read(100))
        width, height, start = header[4], header[5], header[0] + 12 * header[19]
        return np.memmap(path, np.uint8, "r", start, (height, width, 4))[:, :, 2::-1]

    def shows(self, at, colour, screen=0):
        return tuple(self.pixels(screen)[round(at[1]), round(at[0])]) == colour

    def close_window(self, window):
        """Ask as a window manager would."""
        from Xlib import display, protocol

        server = display.Display(self.env["DISPLAY"])
        target = server.create_resource_object("window", int(window))
        request = [server.intern_atom("WM_DELETE_WINDOW"), 0, 0, 0, 0]
        kind = server.intern_atom("WM_PROTOCOLS")
        target.send_event(protocol.event.ClientMessage(window=target, client_type=kind, data=(32, request)))
        server.sync()
        server.close()
