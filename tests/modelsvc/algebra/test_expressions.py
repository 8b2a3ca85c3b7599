import math

import casadi as ca
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from modelsvc.algebra.expressions import ExpressionError, parse_expression, parse_relation


def value(text, **names):
    return float(ca.evalf(parse_expression(text).evaluate(lambda name: ca.SX(names[name]))))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*3", 7),
        ("8/4/2", 1),
        ("8 - 4 - 2", 2),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("6/2*3", 9),
        ("1e-5*1E5 + .5 + 2.", 3.5),
        ("min(3, 1, 2) + max(1, 4) + abs(-2)", 7),
        ("exp(log(5)) + log10(100) + sqrt(9)", 10),
        ("3 × 2 − 1", 5),
    ],
)
def test_operators_follow_the_usual_precedence(text, expected):
    assert value(text) == pytest.approx(expected)


def test_names_may_be_dotted_accented_or_quoted():
    assert value("S1.x.H + Kühler*`FI-1`", **{"S1.x.H": 1, "Kühler": 2, "FI-1": 3}) == 7


def test_a_sum_of_thousands_of_terms_needs_no_deep_recursion():
    assert value(" + ".join(map(str, range(20_001)))) == 20_000 * 20_001 / 2


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("a = 2 b", '"b" at character 7'),
        ("a = (b", "closing bracket"),
        ("a + b", "no = sign"),
        ("a <= b", "must be an equality"),
        ("a = sin(b)", "not a function"),
        ("a = exp(b, c)", "takes one"),
        ("a = 1e999", "too large"),
        ("a = __import__('os')", "not a function"),
        ("a = " + "(" * 500 + "b" + ")" * 500, "nested more than"),
    ],
)
def test_a_fault_is_named(text, complaint):
    with pytest.raises(ExpressionError, match=complaint):
        parse_relation(text)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.one_of(st.text(), st.lists(st.sampled_from([*"ab12.e+-*/^(),= `", "**", "min(", "exp("])).map("".join)))
def test_any_text_gives_a_value_or_a_named_error(text):
    try:
        expression = parse_expression(text)
    except ExpressionError as error:
        assert str(error).endswith(".")
    else:
        assert expression.evaluate(ca.SX.sym).is_scalar()


_TREES = st.recursive(
    st.integers(1, 9).map(lambda n: (str(n), float(n))),
    lambda inner: st.tuples(inner, st.sampled_from("+-*"), inner).map(
        lambda t: (
            f"({t[0][0]} {t[1]} {t[2][0]})",
            {"+": t[0][1] + t[2][1], "-": t[0][1] - t[2][1], "*": t[0][1] * t[2][1]}[t[1]],
        )
    ),
    max_leaves=12,
)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(_TREES)
def test_a_printed_tree_parses_to_its_value(tree):
    assert math.isclose(value(tree[0]), tree[1])
