"""Models to measure hipm on, and the commands that measure it."""
