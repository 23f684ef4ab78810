"""Frames: what their cells hold, and which columns make up the total."""
