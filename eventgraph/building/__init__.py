"""The classes that users hold: they check their input, and make a description."""
