"""The Temperature Control Lab: its driver, its log, its simulator and its board."""
