"""Monte Carlo studies: many runs of several strategies, spread over cores or a cluster."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController
from tqdm.auto import tqdm

from arxlab.analysis.curves import Error, checkpoints, learning_curve
from arxlab.analysis.interrupts import must_stop
from arxlab.analysis.saving import Curves
from arxlab.analysis.study import Study
from arxlab.analysis.study_file import MAX_STUDY_BYTES
from arxlab.episodes import Run
from arxlab.learner import checked_plant, driven
from arxlab.schedule import growth
from arxlab.solvers.problem import Criterion, Weight
from arxlab.strategies import Strategy, chance_excess, name_of
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.support.limits import Limits
from arxlab.support.run_length import episode_ends
from arxlab.support.streams import shows_progress
from arxlab.system import Plant

Samples = NDArray[np.intp]
_EARLY = 20  # runs, after which a long study is already stopped for too much power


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
    criterion: Criterion | None = None,
    weight: Weight | None = None,
    T_growth: float = 3,
    k_growth: float = 2,
    limits: Limits | None = None,
    error: Error | None = None,
    every: int = 10,
    baseline: str = "white",
    max_saving: float = 100,
    progress: bool | Callable[[int, int], object] = True,
) -> Study:
    """Repeat `learn` on `plant` `runs` times for each of the `strategies`.

    These are names or functions, in a list or under names of your choice in a dictionary. `gamma`,
    `T0`, `k0`, `episodes`, `warmup`, `share`, `criterion`, `weight`, `T_growth`, `k_growth` and
    `limits` go to `learn`. Within a run, all strategies meet the same noise and warm-up. A strategy
    that spends more than the power `gamma`² over the whole study is refused.

    Each run is measured at intervals of `every` samples and at each episode's end. The measure is
    ‖θ̂ − θ‖₂, or else `error`: a function from the estimated model to a number, lower for better.
    The strategy called `baseline` is run on until it reaches the final errors of the others, for at
    most `max_saving` times the samples. That gives the study's savings.

    `n_jobs` workers share the runs (−1 for all cores), and the seed `rng` gives the same study on
    any number. `progress` shows a bar, or is called with (finished, runs). An interrupt returns the
    finished runs, in a study that says that it is incomplete. Inside a panel, it stops the panel.
    """
    named, runs = _named(strategies), guards.integer("runs", runs, 1, 10**9)
    for strategy in named.values():
        plant = checked_plant(plant, strategy)
    if baseline != "white":
        guards.option("baseline", baseline, named)
    if guards.integer("n_jobs", n_jobs, -1, 100_000) == 0:
        raise ValueError("n_jobs = 0 leaves no worker: give 1 or more, or -1 for all cores.")
    options: dict[str, Any] = dict(gamma=gamma, T0=T0, k0=k0, warmup=warmup, share=share)
    options |= dict(criterion=criterion, weight=weight, limits=limits)
    options |= dict(T_growth=T_growth, k_growth=k_growth)
    driven(plant, "white", 1, rng=0, **options)  # refuses a bad argument before any worker starts

    ends = episode_ends(T0, k0, episodes, warmup, growth(T_growth, k_growth))
    samples, later = np.union1d(checkpoints(ends[-1], plant.n_x, every), ends), np.zeros(0, np.intp)
    if baseline in named and len(named) > 1:
        later = _later_samples(ends[-1], guards.number("max_saving", max_saving, 1, 1e7))
    if (size := 8.0 * runs * (3 * len(named) * len(samples) + len(later))) > MAX_STUDY_BYTES:
        raise ValueError(
            f"runs = {runs:,}, measured {len(samples):,} times for each strategy, need "
            f"{size / 1e9:,.1f} GB, past the limit of {MAX_STUDY_BYTES / 1e9:g} GB: lower runs, "
            "or raise every."
        )

    seed = _seed(rng)
    one_run = partial(_run, plant, options, error, int(guards.generator(seed).integers(2**63)))
    each_run = partial(_each_run, one_run, runs, int(n_jobs), bar=progress is True)
    # Most savings are below 2, so the baseline goes that far at once.
    first = later[later <= 2 * ends[-1]]
    work = {name: (strategy, samples) for name, strategy in named.items()}
    if len(first):
        work[baseline] = named[baseline], np.append(samples, first)
    results = np.empty((3, len(named), runs, len(samples)))
    further, done = np.empty((runs, len(first))), 0
    finished = each_run(work)
    try:
        for curves in finished:
            for i, name in enumerate(named):
                results[:, i, done] = curves[name][:, : len(samples)]
            if len(first):
                further[done] = curves[baseline][0, len(samples) :]
            done += 1
            if done in (_EARLY, runs):
                energy = dict(zip(named, results[2, :, :done, -1], strict=True))
                _require_fair_power(energy, gamma, ends[-1], plant.n_u)
            if callable(progress):
                progress(done, runs)
    except KeyboardInterrupt:
        if done == 0 or must_stop():
            raise
        warnings.warn(f"Interrupted: the study holds {done} of {runs} runs.", stacklevel=2)
    finally:
        finished.close()

    errors, lambda_min, energy = (dict(zip(named, r, strict=True)) for r in results[:, :, :done])
    settings = dict(strategies=named, runs=runs, episodes=episodes, **options)
    settings |= dict(error=error, every=every, baseline=baseline, max_saving=max_saving)
    study = Study(
        samples,
        errors,
        lambda_min,
        energy,
        ends,
        interrupted=done < runs,
        further={baseline: Curves(first, further[:done])} if len(first) else {},
        plant=plant,
        settings=_recorded(settings),
        seed=seed,
        version=import_module("arxlab").__version__,
    )
    return study if study.interrupted else _run_on(study, named, later, each_run)


def _seed(rng: Seed) -> int:
    """`rng` as a number that a study can record."""
    generator = guards.generator(rng)
    return int(rng if isinstance(rng, numbers.Integral) else generator.integers(2**63))


def _recorded(value: Any) -> Any:
    """An argument as plain numbers, text, lists and dictionaries."""
    if isinstance(value, dict):
        return {name: _recorded(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_recorded(each) for each in value]
    if isinstance(value, partial):
        return dict(function=name_of(value.func), **_recorded(value.keywords))
    if callable(value):
        return dict(function=name_of(value))
    plain = np.asarray(value)
    return plain.tolist() if value is None or plain.dtype.kind in "biufU" else repr(value)


def _later_samples(total: int, max_saving: float) -> Samples:
    """Where the baseline is measured after the study's `total`: 16 times in each doubling."""
    last = min(int(max_saving * total), guards.MAX_SAMPLES)
    later = np.unique((total * 2 ** (np.arange(400) / 16)).clip(max=last).astype(np.intp))
    return later[later > total]


def _run_on(
    study: Study,
    named: dict[str, str | Strategy],
    later: Samples,
    each_run: Callable[..., Iterator[dict[str, FloatArray]]],
) -> Study:
    """The `study`, with its baseline run on through as many of the `later` samples as it needs."""
    name = study.baseline
    try:
        while study.further and len(study.further[name].samples) < len(later) and _is_short(study):
            # The runs start again from their seeds. Four times as long, that wastes little.
            at = later[later <= 4 * study.further[name].samples[-1]]
            errors = [curves[name][0] for curves in each_run({name: (named[name], at)})]
            study = replace(study, further={name: Curves(at, np.array(errors))})
    except KeyboardInterrupt:
        if must_stop():
            raise
        warnings.warn(
            f"Interrupted: all runs are whole, but {name!r} was not run on.", stacklevel=3
        )
    return study


def _is_short(study: Study) -> bool:
    """Whether the interval of some saving goes beyond what the baseline has reached."""
    for name in study.strategies:
        with suppress(ValueError):  # this strategy has no saving
            if name != study.baseline and np.isinf(study.saving(name).high):
                return True
    return False


def _require_fair_power(energy: dict[str, FloatArray], gamma: float, T: int, n_u: int) -> None:
    """Refuse a strategy whose runs' `energy` after `T` samples is too high to be chance."""
    for name, each in energy.items():
        spent, runs = each / (gamma**2 * T), len(each)
        # A slow random input varies more than white noise does, which its runs' scatter shows.
        scatter = 4 * spent.std(ddof=1) / np.sqrt(runs) if runs > 1 else np.inf
        if spent.mean() > 1 + max(chance_excess(runs * T * n_u), scatter):
            raise ValueError(
                f"Strategy {name!r} spends {spent.mean():.3g} times the energy budget over {runs} "
                f"runs: scale its input so that the mean of ‖u_t‖² is gamma² = {gamma**2:g}."
            )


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
    return dict(zip(names, chosen, strict=True))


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


def _each_run(
    one_run: Callable[..., dict[str, FloatArray]],
    runs: int,
    n_jobs: int,
    work: dict[str, tuple[str | Strategy, Samples]],
    bar: bool,
) -> Generator[dict[str, FloatArray]]:
    """What `one_run` gives for the `work` in each of the `runs`, in their order."""
    tasks = (delayed(one_run)(work, i) for i in range(runs))
    with closing(Parallel(n_jobs=n_jobs, return_as="generator")(tasks)) as finished:
        quiet = not bar or not shows_progress()
        yield from tqdm(finished, total=runs, unit="run", leave=False, disable=quiet)


def _run(
    plant: Plant,
    options: dict[str, Any],
    error: Error | None,
    seed: int,
    work: dict[str, tuple[str | Strategy, Samples]],
    index: int,
) -> dict[str, FloatArray]:
    """One run of each strategy of the `work`: error, λ_min and energy at its samples, (3, n)."""
    result = {}
    # Threads only slow matrices this small, and their number would change the rounding.
    with _thread_pools().limit(limits=1):
        for name, (strategy, samples) in work.items():
            rng = np.random.default_rng([seed, index])
            try:
                learner = driven(plant, _called(name, strategy), samples[-1], rng, **options)
                # The curve needs no record of the episodes, which would cost a fit for each.
                run = Run(plant, name, learner.u, learner.y, ())
                curve = learning_curve(run, samples, error=error)
            except Exception as failure:
                failure.add_note(f"This happened in run {index} of strategy {name!r}.")
                raise
            result[name] = np.array([curve.error, curve.lambda_min, curve.energy])
    return result
