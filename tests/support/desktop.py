"""An X server's mouse, keyboard and pixels."""

import os
import struct
import subprocess
from contextlib import closing

import numpy as np
from Xlib import X, display, protocol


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

    def pixels(self):
        """(height, width, RGB), live."""
        path = self._folder / "Xvfb_screen0"
        with path.open("rb") as file:
            header = struct.unpack(">25I", file.read(100))
        width = header[4]
        height = header[5]
        # The pixels of an XWD file follow its header and its colours, which take 12 bytes each.
        start = header[0] + 12 * header[19]
        return np.memmap(path, np.uint8, "r", start, (height, width, 4))[:, :, 2::-1]

    def shows(self, at, colour):
        return tuple(self.pixels()[round(at[1]), round(at[0])]) == colour

    def windows(self):
        with closing(display.Display(self.env["DISPLAY"])) as server:
            children = server.screen().root.query_tree().children
            return [window.id for window in children if window.get_attributes().map_state]

    def grab(self, x, y, width, height):
        """(height, width, RGB), from any X server."""
        with closing(display.Display(self.env["DISPLAY"])) as server:
            image = server.screen().root.get_image(x, y, width, height, X.ZPixmap, 0xFFFFFF)
        content = image.data.encode() if isinstance(image.data, str) else image.data
        return np.frombuffer(content, np.uint8).reshape(height, width, 4)[:, :, 2::-1]

    def close_window(self, window):
        """Ask as a window manager would."""
        with closing(display.Display(self.env["DISPLAY"])) as server:
            target = server.create_resource_object("window", window)
            request = 32, [server.intern_atom("WM_DELETE_WINDOW"), 0, 0, 0, 0]
            kind = server.intern_atom("WM_PROTOCOLS")
            target.send_event(protocol.event.ClientMessage(window=target, client_type=kind, data=request))
            server.sync()
