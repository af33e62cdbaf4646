"""Lab 08: Your own plant."""

from arxlab.lessons.lab08.panels import causes, error_bars, race, sensor_noise, workbench

__all__ = ["causes", "error_bars", "race", "sensor_noise", "workbench"]
