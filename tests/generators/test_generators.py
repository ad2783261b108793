import collections
import hashlib

import pytest

from generators import RecipeError, competition, from_name, hrs, uniform

# The first three are the competitions' own files, as benchmark-database.de lists them.
GBD_HASHES = {
    "fla-qhid-200-1": "9dc14e4ea6660c654cf0a0ff2c747cc6",
    "fla-barthel-460-5": "8d3758d3153765ba4fa9d838d8d201c6",
    "fla-qhid-360-31142": "0225fa9581c622e5abbc8497a97edf4e",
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


def test_only_kombs_own_p_is_a_stand_in():
    assert hrs(family="komb", n=9, seed=1).stand_in
    assert not hrs(family="komb", p=[0.4, 0.2, 0.1], n=9, seed=1).stand_in
    assert not hrs(family="qhid", n=9, seed=1).stand_in


def test_the_competitions():
    origins = {year: collections.Counter(entry.origin for entry in competition(year)) for year in (2017, 2018)}
    assert origins[2017] == {"exact": 200, "stand-in": 40}
    assert origins[2018] == {"exact": 1, "presumed exact": 40, "fresh draw": 129, "stand-in": 55}
    assert len({entry.recipe.key for year in origins for entry in competition(year)}) == 465
    (known,) = (entry for entry in competition(2018) if entry.origin == "exact")
    assert (known.name, gbd_hash(known.recipe)) == ("fla-qhid-360-4", GBD_HASHES["fla-qhid-360-31142"])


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
    ],
)
def test_impossible_recipes(make, parameter, message):
    with pytest.raises(RecipeError, match=message) as caught:
        make()
    assert caught.value.parameter == parameter
