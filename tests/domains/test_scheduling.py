from functools import cache
from random import Random

import pytest

import andor
from andor.testing import assert_domain_contract
from domains.scheduling import Job, Scheduling, command
from tests.domains.bounds import assert_admissible


def awkward(seed):
    """Certain lengths, free jobs, fractional and past due dates."""
    draw = Random(seed)
    return Scheduling(
        Job(
            short := draw.randint(1, 3),
            short + draw.choice((0, 1, 9)),
            draw.choice((0, 0.1, 0.5, 1)),
            draw.choice((0, 0.5, 3, 20)),
            draw.choice((0, 2.5, 6, 11, 99)),
        )
        for _ in range(1 + seed % 5)
    )


def optimum(jobs):
    @cache
    def value(left, now):
        return min(
            (
                sum(
                    p * (job.weight * max(0, end - job.due) + value(left - {index}, end))
                    for p, end in (
                        (job.p_short, now + job.short),
                        (1 - job.p_short, now + job.long),
                    )
                )
                for index, job in enumerate(jobs)
                if index in left
            ),
            default=0,
        )

    return value(frozenset(range(len(jobs))), 0)


@pytest.mark.parametrize("name", ["weak", "strong"])
def test_contract(name):
    domain = Scheduling.random(4, seed=3)
    assert_domain_contract(domain, heuristic=domain.heuristics[name])


@pytest.mark.parametrize("domain", [Scheduling.random(6), *map(awkward, range(15))])
def test_both_heuristics_are_admissible_and_find_the_optimum(domain):
    for heuristic in domain.heuristics.values():
        assert_admissible(domain, heuristic)
        assert andor.solve(domain, heuristic=heuristic).upper == pytest.approx(optimum(domain.jobs))


def test_jobs_that_are_all_overdue_go_by_weight_over_mean_length():
    jobs = [Job(1, 5, 0.5, 1, 0), Job(2, 4, 0.5, 6, 0), Job(1, 1, 1, 1, 0)]
    result = andor.solve(Scheduling(jobs))
    assert result.upper == pytest.approx(6 * 3 + 1 * 4 + 1 * 7)
    assert result.policy((0b111, 0)) == 1


def test_the_benchmark_instances_stay_the_same():
    assert andor.solve(Scheduling.random(8)).upper == pytest.approx(140.709961)
    assert andor.solve(command.main([], standalone_mode=False)).upper == pytest.approx(143.260498)


def test_the_strong_heuristic_saves_most_of_the_search():
    domain = Scheduling.random(9)
    weak = andor.solve(domain, heuristic=domain.heuristics["weak"])
    assert andor.solve(domain).stats.expansions < weak.stats.expansions / 5


def test_no_jobs_cost_nothing():
    assert andor.solve(Scheduling([])).upper == 0


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ((1.5, 2, 0.5, 1, 1), "whole"),
        ((3, 2, 0.5, 1, 1), "short <= long"),
        ((1, 2, 1.5, 1, 1), "p_short"),
        ((1, 2, 0.5, -1, 1), "weight"),
        ((1, 2, 0.5, 1, float("nan")), "due"),
    ],
)
def test_bad_jobs(fields, message):
    with pytest.raises(andor.InputError, match=f": .*{message}"):
        Job(*fields)
