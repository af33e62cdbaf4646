"""Choose inputs so that an unknown ARX system is learned from as few samples as possible.

Each name is imported on first use, so that the command line starts at once and the core needs
only NumPy, SciPy and CVXPY.
"""

from typing import TYPE_CHECKING

from arxlab import _moved
from arxlab.support.lazy import by_name, lazy_exports

if TYPE_CHECKING:
    from arxlab import plants as plants
    from arxlab import practice as practice
    from arxlab import strategies as strategies
    from arxlab.algorithm import Episode as Episode
    from arxlab.algorithm import Learner as Learner
    from arxlab.algorithm import Run as Run
    from arxlab.algorithm import learn as learn
    from arxlab.analysis.curves import LearningCurve as LearningCurve
    from arxlab.analysis.curves import learning_curve as learning_curve
    from arxlab.analysis.monte_carlo import compare as compare
    from arxlab.analysis.study import Study as Study
    from arxlab.analysis.theory import beta as beta
    from arxlab.analysis.theory import error_bound as error_bound
    from arxlab.analysis.theory import gain as gain
    from arxlab.gramian import input_gramian as input_gramian
    from arxlab.gramian import noise_gramian as noise_gramian
    from arxlab.gramian import periodic_gramian as periodic_gramian
    from arxlab.gramian import regressor_response as regressor_response
    from arxlab.gramian import signal_gramian as signal_gramian
    from arxlab.gramian import white_gramian as white_gramian
    from arxlab.ols import Fit as Fit
    from arxlab.ols import PoorDataError as PoorDataError
    from arxlab.ols import identify as identify
    from arxlab.optimal_input import Design as Design
    from arxlab.optimal_input import design as design
    from arxlab.practice import Record as Record
    from arxlab.practice import read_record as read_record
    from arxlab.practice.estimation.control_systems import from_control as from_control
    from arxlab.sdp import SolverError as SolverError
    from arxlab.solvers.problem import score as score
    from arxlab.strategies import Situation as Situation
    from arxlab.system import ARX as ARX
    from arxlab.system import Plant as Plant
    from arxlab.system import StateSpace as StateSpace
    from arxlab.ui.plots import plot as plot

__version__ = "0.3.0"

_moved.install()

_HOMES = by_name(
    {
        "algorithm": "Episode Learner Run learn",
        "analysis.curves": "LearningCurve learning_curve",
        "analysis.monte_carlo": "compare",
        "analysis.study": "Study",
        "analysis.theory": "beta error_bound gain",
        "gramian": "input_gramian noise_gramian periodic_gramian regressor_response "
        "signal_gramian white_gramian",
        "ols": "Fit PoorDataError identify",
        "optimal_input": "Design design",
        "practice": "Record read_record",
        "practice.estimation.control_systems": "from_control",
        "sdp": "SolverError",
        "solvers.problem": "score",
        "strategies": "Situation",
        "system": "ARX Plant StateSpace",
        "ui.plots": "plot",
    }
)
__all__ = ["plants", "practice", "strategies", *_HOMES]
__getattr__ = lazy_exports(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
