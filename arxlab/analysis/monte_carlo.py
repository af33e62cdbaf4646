"""Monte Carlo studies: many runs of several strategies, spread over cores or a cluster."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from functools import cache, partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController
from tqdm.auto import tqdm

from arxlab.analysis.curves import Error, checkpoints, learning_curve
from arxlab.analysis.interrupts import must_stop
from arxlab.analysis.study import Study
from arxlab.episodes import Run
from arxlab.learner import Learner, driven, learn
from arxlab.solvers.problem import Weight
from arxlab.strategies import Strategy, name_of
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.support.limits import Limits
from arxlab.support.run_length import total_samples
from arxlab.support.streams import shows_progress
from arxlab.system import Plant, require_plant

MAX_STUDY_BYTES = 2 * 10**9


def compare(
    plant: Plant,
    strategies: Iterable[str | Strategy] | Mapping[str, str | Strategy] = ("white", "certified"),
    runs: int = 200,
    *,
    gamma: float,
    T0: int = 200,
    k0: int = 10,
    episodes: int = 3,
    warmup: int = 0,
    rng: Seed = None,
    n_jobs: int = 1,
    share: float = 0.5,
    criterion: str | None = None,
    weight: Weight | None = None,
    error: Error | None = None,
    limits: Limits | None = None,
    every: int = 10,
    progress: bool | Callable[[int, int], object] = True,
) -> Study:
    """Repeat `learn` on `plant` `runs` times for each of the `strategies`.

    These are names or functions, in a list or under names of your choice in a dictionary. `gamma`,
    `T0`, `k0`, `episodes`, `warmup`, `share`, `criterion`, `weight` and `limits` go to `learn`.
    Within a run, all strategies meet the same noise and warm-up.

    Each run is measured at intervals of `every` samples and at each episode's end. The measure is
    ‖θ̂ − θ‖₂, or else `error`: a function from the estimated model to a number, lower for better.

    `n_jobs` workers share the runs (−1 for all cores), and the seed `rng` gives the same study on
    any number. `progress` shows a bar, or is called with (finished, runs). An interrupt returns the
    finished runs, in a study that says that it is incomplete. Inside a panel, it stops the panel.
    """
    require_plant(plant)
    plant = plant.with_equation_noise()
    named, runs = _named(strategies), guards.integer("runs", runs, 1, 10**9)
    if guards.integer("n_jobs", n_jobs, -1, 100_000) == 0:
        raise ValueError("n_jobs = 0 leaves no worker: give 1 or more, or -1 for all cores.")
    total = total_samples(T0, k0, episodes, warmup)
    ends = tuple(total_samples(T0, k0, i + 1, warmup) for i in range(int(episodes)))
    samples = np.union1d(checkpoints(total, plant.n_x, every), ends)
    shape = (3, len(named), runs, len(samples))
    if (size := 8 * np.prod(shape, dtype=float)) > MAX_STUDY_BYTES:
        raise ValueError(
            f"runs = {runs:,}, measured {len(samples):,} times for each strategy, need "
            f"{size / 1e9:,.1f} GB, past the limit of {MAX_STUDY_BYTES / 1e9:g} GB: lower runs, "
            "or raise every."
        )

    options: dict[str, Any] = dict(share=share, criterion=criterion, weight=weight, limits=limits)
    one = partial(driven, plant, gamma, T0, k0, episodes, warmup, options=options)
    # The shortest run refuses a bad argument at once, before any worker is started.
    learn(plant, gamma, T0=1, episodes=1, **options)
    seed = int(guards.generator(rng).integers(2**63))
    tasks = (delayed(_run)(plant, one, named, samples, error, seed, i) for i in range(runs))
    results, done, quiet = np.empty(shape), 0, progress is not True or not shows_progress()
    try:
        with (
            tqdm(total=runs, unit="run", leave=False, disable=quiet) as bar,
            closing(Parallel(n_jobs=int(n_jobs), return_as="generator")(tasks)) as finished,
        ):
            for result in finished:
                results[:, :, done] = result
                done += 1
                bar.update()
                if callable(progress):
                    progress(done, runs)
    except KeyboardInterrupt:
        if done == 0 or must_stop():
            raise
        warnings.warn(f"Interrupted: the study holds {done} of {runs} runs.", stacklevel=2)
    errors, lambda_min, energy = (dict(zip(named, r, strict=True)) for r in results[:, :, :done])
    return Study(samples, errors, lambda_min, energy, ends, interrupted=done < runs)


def _named(
    strategies: Iterable[str | Strategy] | Mapping[str, str | Strategy],
) -> dict[str, str | Strategy]:
    if isinstance(strategies, str) or not isinstance(strategies, Iterable):
        strategies = [strategies]
    chosen = list(strategies.values() if isinstance(strategies, Mapping) else strategies)
    names = [name_of(strategy) for strategy in chosen]
    if isinstance(strategies, Mapping):
        names = [str(name) for name in strategies]
    if not names or len(set(names)) < len(names):
        raise ValueError(
            f"strategies = {names} must hold one or more, with different names: to name them "
            "yourself, give a dictionary."
        )
    return {name: _called(name, strategy) for name, strategy in zip(names, chosen, strict=True)}


def _called(name: str, strategy: str | Strategy) -> str | Strategy:
    """The `strategy`, so that errors about a user's function give its `name` in the study."""
    if isinstance(strategy, str):
        return strategy
    renamed = partial(strategy)
    vars(renamed)["__name__"] = name
    return renamed


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _run(
    plant: Plant,
    one: Callable[..., Learner],
    named: dict[str, str | Strategy],
    samples: NDArray[np.intp],
    error: Error | None,
    seed: int,
    index: int,
) -> FloatArray:
    """One run of every strategy: error, λ_min and energy, (3, strategies, n)."""
    result = np.empty((3, len(named), len(samples)))
    # Threads only slow matrices this small, and their number would change the rounding.
    with _thread_pools().limit(limits=1):
        for i, (name, strategy) in enumerate(named.items()):
            try:
                learner = one(strategy=strategy, rng=np.random.default_rng([seed, index]))
                # The curve needs no record of the episodes, which would cost a fit for each.
                run = Run(plant, name, learner.u, learner.y, ())
                curve = learning_curve(run, samples, error=error)
            except Exception as failure:
                failure.add_note(f"This happened in run {index} of strategy {name!r}.")
                raise
            result[:, i] = curve.error, curve.lambda_min, curve.energy
    return result
