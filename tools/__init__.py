"""Tools for those who work on the labs. They need the `dev` extra, and are not in the wheel."""
