from fractions import Fraction

from tests.frontend.reading import load


def test_objectives_live_on_the_stack():
    session = load("""(declare-const x Int)(declare-const p Bool)(maximize x)
        (push)(minimize x)(assert-soft p)(pop)
        (assert-soft p :id wish :weight 2.5)(assert-soft (not p))""").session
    assert [each.maximise for each in session.objectives] == [True]
    assert [each[1:3] for each in session.softs] == [(Fraction(5, 2), "wish"), (1, "")]


def test_loading_stops_at_the_first_check_and_keeps_its_assumptions():
    loaded = load("(declare-const p Bool)\n(check-sat-assuming (p))(assert false)(check-sat)")
    assert loaded.session.assertions == loaded.symbols
    assert loaded.line_of(loaded.session.marks[0]) == 2
