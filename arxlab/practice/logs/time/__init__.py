"""From the time column of a log to seconds, the sampling period and the gaps."""
