"""From a log to a checked model, the next experiment, and a rig to run it on.

`__init__.pyi` lists the names. Each is imported on first use: the process that guards the board
must start without NumPy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
