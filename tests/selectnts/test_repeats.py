import itertools

from hypothesis import given, settings
from hypothesis import strategies as st

from selectnts import Formula
from selectnts._engine.index import has_repeats, without_repeats

formulas = st.lists(st.lists(st.integers(-4, 4).filter(bool), max_size=5), max_size=6)
seeded = settings(max_examples=150, deadline=None, derandomize=True, database=None)


@seeded
@given(formulas)
def test_repeats_and_tautologies_go_and_the_rest_keeps_its_order(clauses):
    expected = [list(dict.fromkeys(clause)) for clause in clauses if not any(-one in clause for one in clause)]
    formula = Formula.from_clauses(clauses, 5)
    clean, _ = without_repeats(formula)
    assert (clean.n_vars, list(clean.clauses())) == (5, expected)
    assert has_repeats(formula) == (expected != clauses)


@seeded
@given(formulas, st.tuples(*(st.sampled_from([-v, 0, v]) for v in range(1, 5))))
def test_a_partial_assignment_is_a_model_if_all_its_completions_are(clauses, values):
    completions = itertools.product(*([value] if value else [-v, v] for v, value in enumerate(values, 1)))
    expected = all(set(clause) & set(completion) for completion in completions for clause in clauses)
    assert Formula.from_clauses(clauses, 4).is_model([value for value in values if value]) == expected
