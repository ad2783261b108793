"""published_tables.csv must agree with what the paper says about its tables, so that a mistyped cell fails a test."""

from collections import Counter

import pytest

from reports._analysis.published import published_cells, published_classes

SOLVERS = ("SparrowToRiss", "CScoreSAT", "Score2SAT", "YalSAT", "ProbSAT", "SelectNTS")


def competition(hrs, below_threshold, at_threshold, total):
    return {
        **{("HRS", 3, ratio, None): hrs for ratio in ("4.3", "5.206", "5.5")},
        **{("Uniform", k, f"<{ratio}", None): below_threshold for k, ratio in ((5, "21.117"), (7, "87.79"))},
        **{("Uniform", k, ratio, None): at_threshold for k, ratio in ((5, "21.117"), (7, "87.79"))},
        ("Overall", None, None, None): total,
    }


def generated(group, k, ratios, sizes, instances):
    return {(group, k, ratio, n): instances for ratio in ratios for n in sizes}


# The paper's protocol, by table: the limit in seconds, and the number of instances by (group, k, ratio, n).
PROTOCOL = {
    5: (5000, competition(40, 20, 40, total=240)),
    6: (600, generated("HRS", 3, ["5.206"], range(600, 1001, 100), 200)),
    7: (600, generated("HRS", 3, ["5.5"], range(600, 1001, 100), 200)),
    8: (600, generated("HRS", 3, ["5.699"], range(200, 1001, 100), 100)),
    9: (600, generated("HRS", 3, ["7.821"], range(200, 1001, 100), 100)),
    10: (
        5000,
        generated("Medium", 5, ["21.117"], range(200, 401, 50), 20)
        | generated("Huge", 5, ["18.0", "18.2", "18.4"], [250_000], 50),
    ),
    11: (
        5000,
        generated("Medium", 7, ["87.79"], range(100, 141, 10), 20)
        | generated("Huge", 7, ["65.0", "66.0", "67.0"], [50_000], 50),
    ),
    12: (5000, competition(55, 20, 10, total=225)),
}

# The Overall rows that the paper prints: AverS and PAR-2, in the order of SOLVERS.
OVERALL = {
    5: [(158, 3466), (100, 5992), (101, 5997), (100, 5903), (102, 5775), (177, 2733)],
    12: [(192, 1537), (106, 5362), (137, 3968), (111, 5117), (116, 4919), (209, 837.8)],
}

# The sums of AverS and of PAR-2 over each solver's classes, in the order of SOLVERS. A dash counts as 0. The paper does
# not print these sums. They are checksums of its cells, and notice errors that are too small for the other tests.
CHECKSUMS = {
    5: [(158, 27636.826), (100, 30996.009), (101, 31974.008), (100, 30251.017), (102, 29171.057), (177, 20337.279)],
    6: [(800, 1305.76), (0, 0), (0, 0), (0, 0), (0, 0), (1000, 0.409)],
    7: [(460, 2052.012), (0, 0), (120, 2880), (160, 3840), (160, 3840), (1000, 1.307)],
    8: [(520, 1877.99), (0, 0), (0, 0), (0, 0), (0, 0), (900, 0.976)],
    9: [(900, 2250.9), (0, 0), (0, 0), (0, 0), (0, 0), (900, 10.407)],
    10: [(32, 34224), (44, 28706), (95, 32348), (142, 29973.2), (93, 28955), (196, 33856.5)],
    11: [(51, 24936), (92, 30171), (100, 27140), (56, 24053), (101, 25327.2), (177, 32128.2)],
    12: [(192, 19737.472), (106, 35145.009), (137, 26689.001), (111, 32618.001), (116, 31093.013), (210, 11280.109)],
}


def class_cells(table, solver):
    return [cell for cell in published_cells(table) if cell.solver == solver and cell.row.group != "Overall"]


def par2(cell):
    """The paper prints a dash if nothing was solved, which stands for twice the limit."""
    return 2 * cell.row.limit_s if cell.par2 is None else cell.par2


@pytest.mark.parametrize("table", PROTOCOL)
def test_each_solver_has_one_cell_for_each_class_of_the_protocol(table):
    limit, classes = PROTOCOL[table]
    found = [(cell.solver, cell.row) for cell in published_cells(table)]
    assert Counter(
        (solver, (row.group, row.k, row.ratio, row.n), row.instances, row.limit_s) for solver, row in found
    ) == Counter((solver, key, instances, limit) for solver in SOLVERS for key, instances in classes.items())


def test_there_are_no_other_tables():
    assert {row.table for row in published_classes()} == PROTOCOL.keys()


@pytest.mark.parametrize("table", OVERALL)
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_classes_add_up_to_the_overall_row_of_the_paper(table, solver):
    avers, mean_par2 = OVERALL[table][SOLVERS.index(solver)]
    [overall] = [cell for cell in published_cells(table) if cell.solver == solver and cell.row.group == "Overall"]
    assert (overall.avers, overall.par2) == (avers, mean_par2)

    cells = class_cells(table, solver)
    assert sum(cell.row.instances for cell in cells) == overall.row.instances
    known_excess = (table, solver) == (12, "SelectNTS")  # in the paper, these rows add up to 210 and not to 209
    assert sum(cell.avers for cell in cells) == avers + known_excess
    total = sum(par2(cell) * cell.row.instances for cell in cells)
    assert total / overall.row.instances == pytest.approx(mean_par2, abs=0.5)  # the paper rounds to four digits


def test_par2_is_possible_with_the_number_of_solved_instances():
    """An unsolved run counts as twice the limit, and a solved run takes between no time and the limit."""
    for cell in published_cells():
        limit, solved = cell.row.limit_s, cell.avers / cell.row.instances
        penalties = (1 - solved) * 2 * limit
        assert 0 <= solved <= 1 and (cell.par2 is None) == (solved == 0), cell
        assert penalties - 0.5 <= par2(cell) <= penalties + solved * limit + 0.5, cell


@pytest.mark.parametrize("table", PROTOCOL)
def test_the_checksums_of_each_solver(table):
    by_solver = [class_cells(table, solver) for solver in SOLVERS]
    sums = [(sum(cell.avers for cell in cells), sum(cell.par2 or 0 for cell in cells)) for cells in by_solver]
    assert [(avers, round(seconds, 3)) for avers, seconds in sums] == CHECKSUMS[table]
