"""Lab 02: what its text says the panels show, and the hints of its exercises."""

import ipywidgets as widgets
import numpy as np
import pytest
from scipy.signal import dlsim

import arxlab as ax
from arxlab.lessons import lab02
from arxlab.ui import Impossible, check
from tests.lessons.answers import answers, drawn


def weights(**chosen):
    return {f"weight{l}": chosen.get(f"l{l}", 0) for l in range(11)}


def scores(shown):
    """The scores of the multisine and of white noise, in percent, and the waveform."""
    data = shown.figure["data"]
    _, white, yours = next(trace["x"] for trace in data if trace.get("orientation") == "h")
    return yours, white, data[-1]["y"]


def mixed(**values):
    return scores(drawn(lab02.mixer, **values))


def slope(shown):
    """The power of T by which the distance from the full prediction falls."""
    T, distance = shown.x("input + noise"), shown.y("input + noise")
    return np.polyfit(np.log(T[T > 100]), np.log(distance[T > 100]), 1)[0]


@answers("02.convergence", 1)
def test_the_noise_gramian_is_needed_only_with_noise(answer):
    noisy, clean = answer.at("With noise"), answer.at("σ = 0")
    assert noisy.y("input alone")[-1] > 3 * noisy.y("input + noise")[-1]
    assert clean.y("input alone") == pytest.approx(clean.y("input + noise"))
    assert clean.y("input alone")[-1] < 1e-3
    answer.says("falls like 1/T", abs(slope(clean) + 1) < 0.05)
    slopes = [slope(answer.at("With noise", seed=seed)) for seed in range(8)]
    answer.says("roughly like 1/√T", abs(np.mean(slopes) + 0.5) < 0.2)


@answers("02.convergence", 2)
def test_a_slower_pole_delays_the_prediction(answer):
    fast, slow = (answer.at(name).y("input alone")[-1] for name in ("ρ = 0.9", "ρ = 0.99"))
    answer.says("more than 10 times", slow / fast)


def test_two_sines_beside_the_resonance_are_worth_two_of_white_noise():
    yours, white, _ = mixed(**weights(l2=50, l3=50))
    assert round(yours) == 94
    assert yours / white == pytest.approx(2, abs=0.1)


def test_the_last_exercises_solution():
    assert round(mixed(**weights(l2=60, l3=40))[0]) == 99
    assert round(mixed(**weights(l2=55, l3=41, l10=4))[0]) == 100


@answers("02.mixer", 1)
def test_all_the_power_on_the_tallest_green_bar_is_worse(answer):
    equal, single = answer.at("equal shares"), answer.at("all the power")
    assert equal.y("would help").argmax() == 3
    assert scores(single)[0] < scores(equal)[0] / 2
    answer.says("less than 10%", scores(single)[0] / 100)
    answer.says("the green bars change", single.y("would help").argmax() != 3)


def test_the_optimums_shares_score_full_marks_with_two_inputs():
    mine = ax.plants.random(n_y=3, n_u=2, rng=4)
    best = ax.design(mine, 20, 9, prior=ax.noise_gramian(mine))
    shares = best.spectrum.sum(axis=1)
    panel = lab02.mixer(plant=(mine, 3))
    panel.set(**{f"weight{l}": round(100 * s / shares.max()) for l, s in enumerate(shares)})
    *_, score, first, second = panel.drawing.figure["data"]
    assert score["x"][2] == pytest.approx(100, abs=1.5)
    assert np.mean(first["y"] ** 2 + second["y"] ** 2) == pytest.approx(9)


def test_level_sliders_lose_to_white_noise_by_missing_the_resonance():
    yours, white, _ = mixed()
    assert yours < 0.8 * white
    plant = ax.ARX([1.8 * np.cos(np.pi / 4), -0.81], [0.1, 0.05], 0.05**2)
    impulse = np.sqrt(40) * np.eye(40)[0]  # level too, but with a frequency on the resonance
    level = ax.signal_gramian(plant, impulse) + ax.noise_gramian(plant)
    assert ax.score(level) > 0.95 * ax.score(ax.white_gramian(plant, 1))


@answers("02.mixer", 2)
def test_phases_change_the_peak_but_not_the_score(answer):
    score, _, plain = scores(answer.at("equal shares"))
    same, _, shuffled = scores(answer.at("random phases"))
    assert same == pytest.approx(score)
    answer.says("more than 4 times", np.abs(plain).max())
    answer.says("a lower peak", np.abs(shuffled).max() < 4)


@answers("02.mixer", 3)
def test_the_optimum_is_only_the_best_of_its_period(answer):
    white = scores(answer.at("flexible transmission"))[1]
    answer.says("more than 90%", 90 < white < 100)
    answer.says("more than 20 times", 100 / scores(answer.at("slow"))[1])
    plant = ax.plants.flexible_transmission()
    best = ax.design(plant, 16, prior=ax.noise_gramian(plant))
    assert best.bound < ax.score(ax.white_gramian(plant, 1))


def family(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from family(child)


def test_the_buttons_clear_and_level_the_sliders():
    panel = lab02.mixer()
    level, clear = [each for each in family(panel.widget) if isinstance(each, widgets.Button)]
    first = panel.drawing.caption
    clear.click()
    assert isinstance(panel.error, Impossible)
    level.click()
    assert panel.drawing.caption == first


def shift(a, b, cut=True):
    A = np.eye(len(a) + len(b), k=-1)
    A[0] = [*a, *b]
    A[len(a)] *= not cut
    return A


def unit(a, b, index):
    return np.eye(len(a) + len(b))[index]


def summed(A, B, terms):
    total = np.zeros_like(A)
    for _ in range(terms):
        total = A @ total @ A.T + B @ B.T
    return total


def outer(A, B, omega, conjugate=True):
    F = np.linalg.inv(np.exp(1j * omega) * np.eye(len(A)) - A) @ B
    return F @ (F.conj() if conjugate else F).T


def simulated(A, B, c, omega):
    x, kept = np.zeros(len(A)), []
    for t in range(4000):
        x = A @ x + B[:, 0] * c * np.cos(omega * t)
        kept.append(x)
    return np.transpose(kept[2000:]) @ kept[2000:] / 2000


def vectorised(A, B):
    return np.linalg.solve(np.eye(A.size) - np.kron(A, A), (B @ B.T).ravel()).reshape(A.shape)


def from_rest(A, B, amplitude, omega):
    _, _, x = dlsim((A, B, A, B, 1), amplitude * np.cos(omega * np.arange(2000)))
    return x.T @ x / len(x)


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [
        ("extended", lambda a, b: [shift(a, b).tolist(), unit(a, b, len(a))]),
        ("limit", lambda A, B: summed(A, B, 10_000)),
        ("extended", lambda a, b: (shift(a, b) + 1e-15, unit(a, b, len(a)) + 1e-15)),
        ("limit", vectorised),
        ("sine", simulated),
        ("sine", from_rest),
        ("mix", [-1e-10, 3e-6, 0.6, 0.4, *[1e-9] * 7]),
        ("mix", np.array([0, 0, 0.53, 0.42, 0, 0, 0, 0, 0, 0.05, 0])),
    ],
)
def test_other_methods_pass(exercise, answer):
    verdict = check(f"02.{exercise}", answer)
    assert verdict.passed, verdict


@pytest.mark.parametrize(
    ("exercise", "answer", "hint"),
    [
        ("extended", lambda a, b: (shift(a, b).T, unit(a, b, len(a))), "Transpose"),
        ("extended", lambda a, b: (shift(-a, b), unit(a, b, len(a))), "first row"),
        ("extended", lambda a, b: (shift(a, b, cut=False), unit(a, b, len(a))), "should be zero"),
        ("extended", lambda a, b: (shift(a, b), b[0] * unit(a, b, 0)), "none of b"),
        ("extended", lambda a, b: (shift(a, b), unit(a, b, -1)), "single 1"),
        ("limit", lambda A, B: summed(A, B, 200), "too soon"),
        ("limit", lambda A, B: summed(A, B, 5), "too soon"),
        ("limit", lambda A, B: vectorised(A, B) * 1.0001, "six digits"),
        ("sine", lambda *given: 2 * from_rest(*given), "Twice"),
        ("mix", list(weights(l2=0.6**0.5, l3=0.4**0.5).values()), "not amplitudes"),
        ("mix", list(weights(l2=100, l3=5).values()), "to 0.3π"),
        ("mix", list(weights(l2=60, l3=40, l10=40).values()), "third takes too much"),
        ("limit", lambda A, B: summed(A.T, B, 200), "transpose"),
        ("limit", lambda A, B: summed(A, A @ B, 200), "i = 0"),
        ("sine", lambda A, B, c, w: c**2 / 2 * outer(A, B, w), "real part"),
        ("sine", lambda A, B, c, w: c**2 * outer(A, B, w).real, "Twice"),
        ("sine", lambda A, B, c, w: c / 2 * outer(A, B, w).real, "amplitude²/2"),
        ("sine", lambda A, B, c, w: c**2 / 2 * outer(A, B, w, False).real, "conjugate"),
        ("sine", lambda A, B, c, w: c**2 / 4 * outer(A, B, w).real, "not the size"),
        ("mix", [1] * 11, "11 frequencies"),
        ("mix", [0] * 11, "not all zero"),
        ("mix", list(weights(l2=1).values()), "One sine"),
        ("mix", list(weights(l1=1, l8=1).values()), "next to the resonance"),
        ("mix", list(weights(l2=1, l3=1).values()), "green bar"),
    ],
)
def test_typical_mistakes_get_their_hint(exercise, answer, hint):
    verdict = check(f"02.{exercise}", answer)
    assert verdict.status == "wrong" and hint in verdict.message, verdict
