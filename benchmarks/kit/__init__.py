"""The GPU kit's driver. It needs nothing but Python's own library."""
