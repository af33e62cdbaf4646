"""Choose inputs so that an unknown ARX system is learned from as few samples as possible.

`__init__.pyi` lists the names. Each is imported on first use, so that the command line starts at
once and the core loads only NumPy, SciPy and CVXPY.
"""

import lazy_loader

__version__ = "0.4.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
