import numpy as np
import pytest
from scipy.optimize import linprog

from modelsvc import InputError, Scenario, reconcile
from modelsvc.economics import Changes, dropped_sides, what_if
from tests.modelsvc.plants import both_solvers, metered, plant

# The textbook linear program. Its optimum is x = 2 and y = 6.
WORKSHOP = Scenario(
    prices={"x": 3, "y": 5},
    limits={"x": {"min": 0, "max": 4}, "y": {"min": 0, "max": 6}},
    constraints={"shared": "3*x + 2*y <= s"},
)


@pytest.fixture(scope="module")
def workshop():
    model = metered([], {"x": 0.1, "y": 0.2, "s": 1}, hold=["s"], setpoints=["x", "y"])
    return model, reconcile(model, {"x": 1, "y": 1, "s": 18}, solver="ipopt")[0]


def tried(workshop, scenario=WORKSHOP, solver="ipopt", **changes):
    return what_if(workshop[0], scenario, Changes(**changes), workshop[1], solver=solver)


def plan(result):
    return [each.optimal for each in result.setpoints.values()]


def broken(result):
    return {each.subject: each.message for each in result.findings if each.code == "limit-broken"}


@both_solvers
def test_a_fixed_setpoint_stays_and_the_others_make_the_best_of_it(workshop, solver):
    result = tried(workshop, solver=solver, setpoints={"x": 3})
    assert (result.status, result.findings) == ("solved", ())
    assert [*plan(result), result.objective, result.gain] == pytest.approx([3, 4.5, 31.5, 23.5])
    own = result.limits["x"]
    assert (own.min, own.max, own.active) == (0, 4, None)
    assert result.limits["shared"].marginal_value == pytest.approx(2.5)


def test_random_changes_agree_with_another_solver(workshop):
    for price, most, room, x in np.random.default_rng(0).uniform([1, 2, 14, 0], [9, 8, 30, 4], (5, 4)):
        changes = {"prices": {"y": price}, "limits": {"y": {"min": 0, "max": most}}, "set": {"s": room}}
        expected = linprog([-3, -price], [[3, 2]], [room], bounds=[(x, x), (0, most)])
        assert tried(workshop, **changes, setpoints={"x": x}).objective == pytest.approx(-expected.fun)


def test_a_setpoint_fixed_beyond_its_own_limit_is_answered_and_the_limit_is_shown_broken(workshop):
    result = tried(workshop, setpoints={"x": 5})
    assert plan(result) == pytest.approx([5, 1.5])
    assert broken(result) == {"x": "x is 1 above its max of 4."}


def test_free_setpoints_keep_their_own_limits_and_break_the_others_least(workshop):
    result = tried(workshop, setpoints={"x": 7})
    assert (result.status, list(broken(result))) == ("solved", ["x", "shared"])
    assert plan(result) == pytest.approx([7, 0], abs=0.002)
    shared = result.limits["shared"]
    assert (shared.max, shared.active, shared.marginal_value) == (0, "max", None)
    assert (shared.current, shared.value) == pytest.approx((-13, 3), abs=0.004)


def test_with_every_setpoint_fixed_it_is_a_simulation(workshop):
    result = tried(workshop, setpoints={"x": 4, "y": 6})
    assert result.objective == pytest.approx(42)
    assert broken(result) == {"shared": "shared (3*x + 2*y <= s) is missed by 6."}


def test_limits_that_conflict_by_themselves_are_still_infeasible(workshop):
    assert tried(workshop, limits={"x": {"min": 7}}).status == "infeasible"


def test_margins_that_fixed_setpoints_leave_no_room_for_are_given_up_aloud(workshop):
    careful = WORKSHOP.model_copy(update={"confidence": 0.95})
    assert plan(tried(workshop, careful, setpoints={"x": 3})) == pytest.approx([3, (9 - 1.645) / 2], abs=1e-3)
    result = tried(workshop, careful, setpoints={"x": 4, "y": 2.9})
    assert (result.status, [each.code for each in result.findings]) == ("solved", ["no-back-off"])


@pytest.mark.parametrize(("confidence", "words"), [(0.999, "99.9% confidence"), (0.975, "97.5% confidence")])
def test_a_confidence_that_cannot_be_kept_is_named_as_it_was_asked_for(workshop, confidence, words):
    careful = WORKSHOP.model_copy(update={"confidence": confidence})
    (warning,) = tried(workshop, careful, setpoints={"x": 4, "y": 2.9}).findings
    assert words in warning.message


def test_a_limit_that_only_another_start_can_keep_is_not_called_broken():
    """From u = 0.9 the nearest z is the local peak at u = 1, but beyond u = 3.5 it is higher than it need be."""
    model = plant(
        variables={"u": {"start": 0.9}, "v": {"start": 0}, "z": {}},
        equations={"z": "z = u^3/3 - 1.5*u^2 + 2*u - v"},
        setpoints=["u", "v"],
        limits={"u": {"min": 0, "max": 6}, "z": {"min": 0}},
    )
    result = what_if(model, Scenario(prices={"u": -1}), Changes(setpoints={"v": 1.5}), solver="ipopt")
    assert (broken(result), plan(result)) == ({}, pytest.approx([3, 1.5]))


def test_a_switch_is_made_before_a_limit_is_broken():
    model = plant(
        variables={"on": {"integer": True, "min": 0, "max": 1, "start": 0}, "F": {"start": 0, "min": 0}},
        equations={},
        setpoints=["on", "F"],
    )
    scenario = Scenario(prices={"F": 1, "on": -100}, constraints={"most": "F <= 60*on"})
    within, beyond = (what_if(model, scenario, Changes(setpoints={"F": F}), solver="ipopt") for F in (40, 70))
    assert (plan(within), broken(within)) == ([1, 40], {})
    assert (plan(beyond), broken(beyond)) == ([1, 70], {"most": "most (F <= 60*on) is missed by 10."})


def test_setpoints_with_no_steady_state_are_infeasible():
    model = plant(variables={"u": {"start": 1}, "z": {"start": 1}}, equations={"z": "z^2 = u"}, setpoints=["u"])
    result = what_if(model, Scenario(prices={"z": 1}), Changes(setpoints={"u": -1}), solver="ipopt")
    assert (result.status, result.objective) == ("infeasible", None)
    assert "No steady state was found with u at -1" in result.findings[0].message


def test_a_changed_limit_says_which_side_it_drops(workshop):
    (note,) = dropped_sides(workshop[0], WORKSHOP, Changes(limits={"y": {"max": 7}}))
    assert note.message == "y no longer has its min of 0."


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"setpoints": {"s": 1}}, "s is not a setpoint, so it cannot be fixed. Give its value under set."),
        ({"setpoints": {"xx": 1}}, "Did you mean x?"),
        ({"setpoints": {"x": 1}, "set": {"x": 2}}, "both under set and under setpoints"),
        ({"prices": {"z": 1}}, "z, which is not a variable"),
    ],
)
def test_changes_that_cannot_be_made_are_refused(workshop, changes, words):
    with pytest.raises(InputError, match=words):
        tried(workshop, **changes)
