import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tsteach.numerics import optimise

minimise = getattr(optimise.minimise, "py_func", optimise.minimise)  # to take Python functions


def rosenbrock(u, steepness):
    terms = np.array([steepness * (u[1] - u[0] ** 2), 1 - u[0]])
    return (terms @ terms / 2 if u[0] < 3 else np.inf), terms


def derivatives(u, steepness, terms):
    jacobian = np.array([[-2 * steepness * u[0], steepness], [-1, 0]])
    return jacobian.T @ terms, jacobian.T @ jacobian


@given(st.floats(-2, 2), st.floats(-2, 2))
def test_follows_a_curved_valley_to_its_minimum(a, b):
    u, value, converged = minimise(rosenbrock, derivatives, 10.0, np.array([a, b]), 1e-12)
    assert converged and value < 1e-10
    assert_allclose(u, [1, 1], atol=1e-4)


def test_an_inadmissible_start_is_reported():
    _, value, converged = minimise(rosenbrock, derivatives, 10.0, np.array([5.0, 0]), 1e-9)
    assert value == np.inf and not converged


def test_a_function_with_no_minimum_is_reported():
    slope = (np.ones(1), np.eye(1))
    assert not minimise(lambda u, _: (u[0], None), lambda *_: slope, None, np.zeros(1), 1e-9)[2]
