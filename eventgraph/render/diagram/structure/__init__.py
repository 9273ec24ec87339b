"""The picture of a truss, a frame or a section."""
