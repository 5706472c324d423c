"""The screens, drawn with pygame. Nothing outside this package imports it."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
# Three windows: none may minimise when another takes the focus, and the click that moves the focus counts.
os.environ.setdefault("SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS", "0")
os.environ.setdefault("SDL_MOUSE_FOCUS_CLICKTHROUGH", "1")
# A gamepad works whichever window has the focus.
os.environ.setdefault("SDL_JOYSTICK_ALLOW_BACKGROUND_EVENTS", "1")
# On Windows, draw in each monitor's real pixels instead of having the picture stretched.
os.environ.setdefault("SDL_WINDOWS_DPI_AWARENESS", "permonitorv2")
# On macOS, a full screen is a plain window, and not a Space of its own that slides in.
os.environ.setdefault("SDL_VIDEO_MAC_FULLSCREEN_SPACES", "0")
# Leave Ctrl+C and other signals to Python.
os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")
