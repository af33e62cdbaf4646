"""From a model to the next experiment: goals, the information that an input adds, and Planner."""

import lazy_loader

# `practice.goals` is looked up here, perhaps before anything has imported that module.
__getattr__ = lazy_loader.attach(__name__, submodules=["goals"])[0]
