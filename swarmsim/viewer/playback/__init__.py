"""Where the window's frames come from, and which one is shown."""
