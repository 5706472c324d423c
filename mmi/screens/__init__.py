"""The screens, drawn with pygame. No other package imports pygame."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
# With three windows, none may minimise on losing the focus, and the click that moves the focus must count.
os.environ.setdefault("SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS", "0")
os.environ.setdefault("SDL_MOUSE_FOCUS_CLICKTHROUGH", "1")
# A gamepad works whichever window has the focus.
os.environ.setdefault("SDL_JOYSTICK_ALLOW_BACKGROUND_EVENTS", "1")
# On Windows, draw in each monitor's physical pixels instead of letting the system stretch the image.
os.environ.setdefault("SDL_WINDOWS_DPI_AWARENESS", "permonitorv2")
# On macOS, make a full screen a plain window rather than a separate Space that slides in.
os.environ.setdefault("SDL_VIDEO_MAC_FULLSCREEN_SPACES", "0")
# Leave Ctrl+C and other signals to Python.
os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")
