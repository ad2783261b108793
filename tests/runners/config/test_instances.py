import gzip
import os
from collections import Counter

import pytest

from generators import from_name
from runners._config import cnf_files
from selectnts import InputError, write_dimacs

CNF = "p cnf 3 2\n1 -2 0\n2 3 -1 0\n"


@pytest.fixture
def instances(plan):
    return lambda entry, rest="": plan(f"instances: [{{{entry}}}]\n{rest}").instances


@pytest.mark.parametrize(
    ("written", "ratios"),
    [
        ("{from: 0.1, to: 0.7, step: 0.2}", [0.1, 0.3, 0.5, 0.7]),  # in binary, 0.1 + 3 * 0.2 passes 0.7
        ("{from: 1, to: 2, step: 0.4}", [1, 1.4, 1.8]),
        ("{from: 0.5, to: 5, factor: 3}", [0.5, 1.5, 4.5]),
        ("[4.26, {from: 1, to: 2}]", [4.26, 1, 2]),
    ],
)
def test_ranges_are_exact(instances, written, ratios):
    found = instances(f"generator: uniform, k: 3, n: 100, ratio: {written}")
    assert [(one.columns["ratio"], one.m) for one in found] == [(ratio, round(ratio * 100)) for ratio in ratios]


def test_sweeps_multiply(instances):
    found = instances("generator: HRS, family: [qhid, komb], n: [20, 30], count: 2, seed: 7")
    assert [one.name for one in found] == [
        f"fla-{f}-{n}-{s}" for f in ("qhid", "komb") for n in (20, 30) for s in (7, 8)
    ]
    assert {(one.columns["family"], one.origin, one.satisfiable) for one in found} == {
        ("qhid", "generated", True),
        ("komb", "generated", True),
    }


@pytest.mark.parametrize("written", ["[[0.1, 0.5, 1], [0.2, 0.5, 1]]", "[{from: 0.1, to: 0.2, step: 0.1}, 0.5, 1]"])
def test_sweep_over_p(instances, written):
    found = instances(f"generator: hrs, n: 20, ratio: 5, p: {written}")
    assert [(one.source.p, one.columns["p1"]) for one in found] == [((0.1, 0.5, 1), 0.1), ((0.2, 0.5, 1), 0.2)]


def test_stand_ins_show_their_true_size(instances):
    found = instances("generator: uniform, k: 3, ratio: 4, n: [10, 500, 900], count: 9", "stand_in_n: 50\nper_class: 1")
    assert [(one.n, one.columns["n"], one.origin) for one in found] == [
        (10, 10, "generated"),
        (50, 50, "smaller stand-in"),
    ]


def test_a_large_plan_has_distinct_instances(instances):
    found = instances("generator: hrs, family: qhid, n: {from: 100, to: 199}, count: 200", "runs: 500")
    assert len({one.key for one in found}) == 20_000


@pytest.mark.parametrize(
    ("entry", "groups"),
    [
        ('files: "cnf/**/*.cnf*"', {"cnf/a/uf9.cnf": "a", "cnf/a/uf10.cnf.gz": "a", "cnf/b [1]/ais.cnf": "b [1]"}),
        ("files: cnf", {"cnf/a/uf9.cnf": "a", "cnf/a/uf10.cnf.gz": "a", "cnf/b [1]/ais.cnf": "b [1]"}),
        ('files: "cnf/b [1]"', {"cnf/b [1]/ais.cnf": "b [1]"}),
        ("files: [cnf/a, cnf/a/uf9.cnf], group: mine", {"cnf/a/uf9.cnf": "mine", "cnf/a/uf10.cnf.gz": "mine"}),
        (r"files: cnf/a, group_by: 'uf(\d+)'", {"cnf/a/uf9.cnf": "9", "cnf/a/uf10.cnf.gz": "10"}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*(files with the same clauses|skipped 2 files)")  # test_sets.py checks these
def test_files_and_their_groups(write, instances, entry, groups):
    write("cnf/a/uf9.cnf", CNF)
    write("cnf/a/uf10.cnf.gz", gzip.compress(CNF.encode()))
    write("cnf/b [1]/ais.cnf", "c a comment\n" + CNF)
    write("cnf/a/README", "no formula")
    write("cnf/a/._uf9.cnf", b"\0\5\x16")
    found = instances(entry)
    assert [(one.name, one.columns) for one in found] == [(name, {"group": group}) for name, group in groups.items()]
    assert len({one.key for one in found}) == 1
    assert {(one.n, one.m, one.k) for one in found} == {(3, 2, 3)}


@pytest.mark.filterwarnings("ignore:.*files with the same clauses")
def test_folders_of_one_name_stay_apart(write, plan):
    write("sat/uf50/a.cnf", CNF)
    elsewhere = write("unsat/uf50/a.cnf", CNF).parent
    found = plan(f"instances: [{{files: sat/uf50}}, {{files: '{elsewhere}'}}]").instances
    assert [one.columns["group"] for one in found] == ["sat/uf50", str(elsewhere)]


def test_sizes_of_files_are_columns_on_request(write, instances):
    write("a.cnf", CNF)
    assert instances("files: a.cnf, group: g", "report: {rows: [n]}")[0].columns == {"group": "g", "n": 3}


def test_a_bad_file_is_found_before_any_run(write, instances):
    write("a.cnf", "p cnf 3 5\n1 0\n")
    with pytest.raises(InputError, match=r"study\.yaml:1: instances\[0\]\.files: .*a\.cnf.*relaxed: true"):
        instances("files: a.cnf")
    with pytest.warns(UserWarning, match="trusting the clauses"):
        assert instances("files: a.cnf, relaxed: true")[0].m == 1


def test_a_misspelt_folder_is_suggested(write, instances):
    write("benchmarks/a.cnf", CNF)
    with pytest.raises(InputError, match="did you mean 'benchmarks'"):
        instances("files: benchmark/*.cnf")


def test_parsing_is_cached_by_content_alone(write, instances, monkeypatch):
    parsed, read = [], cnf_files.read_dimacs
    monkeypatch.setattr(
        cnf_files, "read_dimacs", lambda path, relaxed: parsed.append(path) or read(path, relaxed=relaxed)
    )
    padding = "c " + "x" * 100_000 + "\n"
    before = write("a.cnf", padding + CNF).stat()
    key = instances("files: a.cnf")[0].key
    assert instances("files: a.cnf")[0].key == key
    assert len(parsed) == 1
    os.utime(write("a.cnf", padding + CNF.replace("-2", "-3")), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert instances("files: a.cnf")[0].key != key


@pytest.mark.parametrize(
    ("year", "sizes"), [(2017, [40, 40, 40, 20, 40, 20, 40]), (2018, [55, 55, 55, 20, 10, 20, 10])]
)
def test_competition_classes(instances, year, sizes):
    classes = Counter(one.columns["ratio"] for one in instances(f"competition: {year}"))
    assert list(classes.items()) == list(zip([4.3, 5.206, 5.5, "<21.117", 21.117, "<87.79", 87.79], sizes, strict=True))


@pytest.mark.parametrize(("pick", "sizes"), [("spread", [200, 400]), ("smallest", [200, 210])])
def test_competition_sample(instances, pick, sizes):
    found = instances(f"competition: 2017, where: {{ratio: 21.117}}, pick: {pick}", "per_class: 2")
    assert [(one.n, one.origin) for one in found] == [(n, "exact") for n in sizes]


def test_competition_stand_ins(instances):
    found = instances("competition: 2017, where: {k: 5, ratio: {to: 16.2}}", "stand_in_n: 1000")
    assert [(one.m, one.columns["n"], one.origin, one.satisfiable) for one in found] == [
        (16_000, 1000, "smaller stand-in", False),
        (16_200, 1000, "smaller stand-in", False),
    ]


def test_competition_from_the_real_files(tmp_path, instances):
    (tmp_path / "sc").mkdir()
    formula = from_name("fla-komb-400-99").build()
    write_dimacs(formula, tmp_path / "sc" / f"{'0' * 32}-fla-komb-400-1.cnf")
    entry = "competition: 2017, where: {family: komb}, folder: sc, pick: smallest"
    [real] = instances(entry, "per_class: 1")
    assert (real.name, real.key, real.origin) == ("fla-komb-400-1", formula.digest(), "exact")
    with pytest.raises(InputError, match=r"folder: fla-komb-400-2\.cnf is not there"):
        instances(entry)
    (tmp_path / "sc" / "fla-komb-400-2.cnf").write_text(CNF)
    with pytest.raises(InputError, match="has n = 3 and m = 2"):
        instances(entry)
