"""The exact method and its LP file against an exhaustive search."""

import re
import shutil

import pytest

from compiler.schedule.ilp.tiny_networks import TinyNetwork
from programs import compile_network, run, write_network
from small_networks import seeds

OBJECTIVES = ["priority", "count"]


def assert_optimal(folder, seed, *words):
    network = TinyNetwork(seed)
    path = write_network(folder, network.description())
    sets = network.schedulable_sets()
    for objective in OBJECTIVES:
        schedule = compile_network(
            path, folder / "out", "--method", "exact", "--objective", objective, *words
        )
        admitted = tuple(i for i, entry in enumerate(schedule["streams"]) if entry["admitted"])
        assert admitted in sets
        best = max(network.value(chosen, objective) for chosen in sets)
        assert network.value(admitted, objective) == best
        assert schedule["optimal"]


@pytest.mark.parametrize("seed", seeds(200))
def test_the_solver_alone_proves_the_optimum(tmp_path, seed):
    assert_optimal(tmp_path, seed, "--no-warm-start")


@pytest.mark.parametrize("seed", seeds(30))
def test_with_a_start_solution_it_does_too(tmp_path, seed):
    assert_optimal(tmp_path, seed)


def test_in_most_networks_streams_that_fit_alone_do_not_fit_together():
    overloaded = 0
    for seed in range(200):
        sizes = [len(chosen) for chosen in TinyNetwork(seed).schedulable_sets()]
        overloaded += max(sizes) < sizes.count(1)
    assert overloaded > 100


@pytest.mark.skipif(not shutil.which("glpsol"), reason="needs glpsol")
@pytest.mark.parametrize("seed", seeds(24))
def test_another_solver_finds_the_optimum_in_the_lp_file(tmp_path, seed):
    network, objective = TinyNetwork(seed), OBJECTIVES[seed % 2]
    program, answer = tmp_path / "program.lp", tmp_path / "answer"
    compile_network(
        write_network(tmp_path, network.description()),
        tmp_path / "out",
        *["--method", "exact", "--objective", objective, "--write-lp", program],
    )
    run(["glpsol", "--lp", program, "--output", answer])
    assert "INTEGER OPTIMAL" in answer.read_text()
    admitted = tuple(sorted(map(int, re.findall(r" z(\d+)_\d+ +\* +1 ", answer.read_text()))))
    sets = network.schedulable_sets()
    assert admitted in sets
    best = max(network.value(chosen, objective) for chosen in sets)
    assert network.value(admitted, objective) == best
