"""Finds a package's native types, and the ways in which they hold values."""
