import collections
import hashlib
import itertools
import statistics

import pytest

from generators import RecipeError, competition, from_name, hrs, uniform

# The HRS ones are the competitions' own files, as benchmark-database.de lists them.
GBD_HASHES = {
    "fla-qhid-200-1": "9dc14e4ea6660c654cf0a0ff2c747cc6",
    "fla-barthel-460-5": "8d3758d3153765ba4fa9d838d8d201c6",
    "fla-qhid-360-31142": "0225fa9581c622e5abbc8497a97edf4e",
    "fla-komb-520-3": "018e0d55855905e9914c4c1af52eea55",
    "fla-komb-220-14735": "01653db16d6cedc27f5314d680efc055",
    "unif-k3-r4.267-v3200-c13654-S2409522417937001450": "e80ca9441b0628ab323f395d9d66bec4",
    "unif-k5-r21.117-v540-c11403-S5955214796121725857": "ae02e39b36c30e90ab89da9010014e7b",
}


def gbd_hash(recipe):
    text = " ".join(str(literal) for clause in recipe.build().clauses() for literal in [*clause, 0])
    return hashlib.md5(text.encode()).hexdigest()


@pytest.mark.parametrize("name", GBD_HASHES)
def test_checksums(name):
    assert gbd_hash(from_name(name)) == GBD_HASHES[name]


def test_clause_counts_use_decimal_arithmetic():
    assert hrs(family="barthel", n=460, seed=1).m == 1978
    assert hrs(family="komb", n=420, seed=1).m == 2186
    assert uniform(k=5, n=500, ratio=21.117, seed=1).m == 10559


def test_free_parameters_give_the_familys_formula():
    free = hrs(p=[0.3, 0.09, 0.027], ratio=5.5, n=200, seed=1)
    assert gbd_hash(free) == GBD_HASHES["fla-qhid-200-1"]
    assert free.key == from_name("fla-qhid-200-1.cnf.gz").key == "hrs-p0.3_0.09_0.027-n200-m1100-s1"
    assert from_name(free.name) == free


def test_uniform_clauses_are_distinct_even_when_all_are_asked_for():
    clauses = list(uniform(k=3, n=4, ratio=8, seed=-1).build().clauses())
    assert len({frozenset(clause) for clause in clauses}) == 32
    assert all(len({abs(literal) for literal in clause}) == 3 for clause in clauses)


def test_runs_on_the_old_stand_in_cannot_answer_for_komb():
    komb = hrs(family="komb", n=600, seed=1)
    assert not komb.stand_in
    assert komb.key == "hrs-p0.87_0.479_0.135-n600-m3123-s1"
    assert hrs(family="komb", p=[0.5, 0.25, 0.125], n=600, seed=1).key == "hrs-p0.5_0.25_0.125-n600-m3123-s1"


@pytest.mark.parametrize(("family", "share"), [("balanced", 1 / 2), ("qhid", 0.507 / 1.197)])
def test_only_in_the_balanced_family_does_a_sign_tell_nothing(family, share):
    """Two occurrences of a variable agree in sign with chance s^2 + (1 - s)^2, if a share s of literals is true."""
    recipe = hrs(family=family, n=20_000, seed=1)
    signs = collections.defaultdict(list)
    for literal in itertools.chain(*recipe.build().clauses()):
        signs[abs(literal)].append(literal > 0)
    agreements = [a == b for seen in signs.values() for a, b in itertools.combinations(seen, 2)]
    assert statistics.fmean(agreements) == pytest.approx(share**2 + (1 - share) ** 2, abs=0.002)


def test_the_competitions():
    origins = {year: collections.Counter(entry.origin for entry in competition(year)) for year in (2017, 2018)}
    assert origins[2017] == {"exact": 240}
    assert origins[2018] == {"exact": 205, "fresh draw": 20}
    assert len({entry.recipe.key for year in origins for entry in competition(year)}) == 465
    assert all((entry.origin == "fresh draw") == ("-p12-" in entry.name) for entry in competition(2018))


@pytest.mark.parametrize(
    ("name", "year", "by_seed"),
    [
        ("fla-komb-220-5", 2018, "fla-komb-220-14735"),
        ("fla-qhid-360-4.cnf.bz2", 2018, "fla-qhid-360-31142"),
        ("fla-komb-520-3", 2017, "fla-komb-520-3"),
    ],
)
def test_a_year_gives_that_competitions_file(name, year, by_seed):
    assert gbd_hash(from_name(name, year=year)) == GBD_HASHES[by_seed]


def test_a_name_alone_gives_the_seed():
    assert from_name("fla-komb-220-5").seed == 5
    assert from_name("fla-komb-400-5") == from_name("fla-komb-400-5", year=2017)
    assert from_name("fla-komb-400-5") != from_name("fla-komb-400-5", year=2018)


@pytest.mark.parametrize(
    ("make", "parameter", "message"),
    [
        (lambda: uniform(k=6, n=5, ratio=1, seed=1), "k", "k = 6"),
        (lambda: uniform(k=3, n=4, ratio=8.25, seed=1), "ratio", "only 32"),
        (lambda: uniform(k=3, n=9, ratio=float("nan"), seed=1), "ratio", "above 0"),
        (lambda: uniform(k=3, n=9, ratio=1, seed=2**64), "seed", "seed must be"),
        (lambda: hrs(p=[0, 0, 0], ratio=4, n=9, seed=1), "p", "all zero"),
        (lambda: hrs(p=[1e-12, 0, 0], ratio=4, n=9, seed=1), "p", "so small"),
        (lambda: hrs(p=[0.5, 2, 0], ratio=4, n=9, seed=1), "p", "probabilities"),
        (lambda: hrs(family="qhid", n=2, seed=1), "n", "from 3"),
        (lambda: hrs(family="qid", n=9, seed=1), "family", "unknown family"),
        (lambda: from_name("unif-p12-k5-r21.117-v250-c5279-S4586200002967184633"), "name", "cannot be rebuilt"),
        (lambda: from_name("uf250-01"), "name", "not an instance's name"),
        (lambda: from_name("unif-p12-k5-r21.117-v250-c5279-S4586200002967184633", year=2018), "name", "be rebuilt"),
        (lambda: from_name("fla-komb-220-5", year=2019), "competition", "2017 and 2018, not 2019"),
        (
            lambda: from_name("fla-komb-220-5", year=2017),
            "name",
            "2017 has no instance .*; the competition of 2018 has it",
        ),
        (lambda: from_name("fla-komb-220-6", year=2018), "name", "from fla-komb-200-1 to fla-komb-400-5"),
        (lambda: from_name("fla-komb-qhid-220-1", year=2018), "name", "none of that family"),
        (lambda: from_name("unif-k5-r16.0-v250000-c4000000-S284056884440029", year=2017), "name", r"mean .*0198\?"),
        (lambda: from_name("uf250-01", year=2018), "name", "its names are like unif-"),
    ],
)
def test_impossible_recipes(make, parameter, message):
    with pytest.raises(RecipeError, match=message) as caught:
        make()
    assert caught.value.parameter == parameter
