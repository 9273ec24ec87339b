"""Geometry in, members' forces out; and the collapse of many samples at once."""
