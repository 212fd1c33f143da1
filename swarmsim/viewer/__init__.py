"""The window and videos: a thin layer that draws frames. Internal."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")  # standard output is for results
