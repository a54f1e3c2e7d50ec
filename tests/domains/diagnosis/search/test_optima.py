"""The examples' optima at levels 1 to 5, as exhaustive recursion gives them."""

import pytest

from domains.diagnosis import learn, load_example

PLAIN = {
    "bupa": (46.632319, 82.955217, 150.334696, 280.115246, 538.155826),
    "pima": (13.548438, 21.503346, 32.444167, 51.302917, 88.82375),
    "heart": (28.215354, 44.811852, 58.828182, 63.384848, 69.226599),
    "b-can": (1.704246, 2.172767, 2.65593, 2.913616, 3.427526),
    "spect": (5.505618, 6.722846, 8.655431, 12.475655, 20.041199),
}
LAPLACE = {
    "bupa": (46.857185, 84.145975, 153.063013, 291.06024, 565.996669),
    "pima": (15.560853, 28.610471, 52.225542, 92.99864, 172.54466),
    "heart": (42.17085, 79.948191, 154.629167, 295.985113, 544.291477),
    "b-can": (1.955461, 2.742269, 4.270014, 7.309181, 13.026745),
    "spect": (6.424711, 10.547882, 17.825641, 31.287788, 57.622166),
}
OPTIMA = {"ao": PLAIN, "ao-l": LAPLACE}
SMALL = ["bupa", "pima", "heart", "b-can"]
CASES = [
    *(("compiled", m, name, level) for m in OPTIMA for name in SMALL for level in range(1, 6)),
    *(("python", method, name, 3) for method in OPTIMA for name in SMALL),
    ("compiled", "ao", "spect", 3),
    ("compiled", "ao-l", "spect", 1),
]


@pytest.mark.parametrize(("engine", "method", "example", "level"), CASES)
def test_the_optimum_is_proved(engine, method, example, level):
    fit = learn(*load_example(example, level), method, engine=engine)
    best = OPTIMA[method][example][level - 1]
    assert [fit.lower, fit.upper] == pytest.approx([best, best], abs=1e-6)


@pytest.mark.parametrize("engine", ["python", "compiled"])
@pytest.mark.parametrize(("level", "best"), [(3, 54.937037037), (5, 64.765723906)])
def test_the_optimum_with_shared_costs_is_proved(engine, level, best):
    fit = learn(*load_example("heart", level, shared_costs=True), "ao", engine=engine)
    assert [fit.lower, fit.upper, fit.training_cost] == pytest.approx([best] * 3, abs=1e-6)


@pytest.mark.parametrize(("engine", "budget"), [("python", 2000), ("compiled", 100_000)])
@pytest.mark.parametrize("method", OPTIMA)
def test_a_short_search_encloses_the_optimum(engine, budget, method):
    fit = learn(*load_example("spect"), method, engine=engine, max_expansions=budget)
    assert fit.lower < OPTIMA[method]["spect"][2] < fit.upper + 1e-6
