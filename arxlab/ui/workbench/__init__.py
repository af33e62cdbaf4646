"""The workbench: from a log to a model and the next input, without code."""
