"""The file formats of device maps and of Google's calibrations."""
