"""`liveedge.torch`, against enumeration and finite differences. `make test-torch` runs these."""

import functools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import liveedge as le
import oracle

torch = pytest.importorskip("torch")
spread, marginals = le.torch.spread, le.torch.marginals
both = pytest.mark.parametrize("function", [spread, marginals])

LOOPED = oracle.parse("a>b:0.3, b>c:0.4, c>a:0.2, a>c:0.35, c>d:0.45, d>b:0.25, b>e:0.6")
PATH = le.build(le.Network([("a", "b"), ("b", "c")]))


def chances(*shape):
    """Small enough to be weights under linear threshold."""
    values = np.random.default_rng(0).uniform(0.1, 0.45, shape)
    return torch.tensor(values.ravel()).reshape(shape).requires_grad_()


@both
@pytest.mark.parametrize(
    ("model", "method"),
    [("ic", "bdd"), ("ic", "elimination"), ("ic", "subsets"), ("lt", "bdd"), ("lt", "subsets")],
)
@pytest.mark.parametrize(
    "query", [{}, {"payoff": {"b": -2, "d": 3.5}}, {"active": ["d"], "inactive": ["e"]}], ids=str
)
def test_gradcheck_passes(function, model, method, query):
    exact = le.build(LOOPED.with_vertex_p({"c": 0.8}), model=model, method=method)
    asked = functools.partial(function, exact, {"a": 1, "d": 0.3}, **query)
    assert torch.autograd.gradcheck(asked, chances(2, 7), atol=1e-8, rtol=1e-6)


@both
@pytest.mark.parametrize("shape", [(), (1,), (7,), (3, 1), (2, 3, 7), (0, 7)], ids=str)
def test_leading_dimensions_are_a_batch(function, shape):
    asked, p = functools.partial(function, le.build(LOOPED), ["a"]), chances(*shape)
    found = asked(p)
    assert found.shape == shape[:-1] + (5,) * (function is marginals)
    for at in np.ndindex(shape[:-1]):
        reached = oracle.marginals(LOOPED, ["a"], p[at].expand(7).tolist())
        expected = [*reached.values()] if function is marginals else sum(reached.values())
        assert found[at].tolist() == pytest.approx(expected)
    assert torch.autograd.gradcheck(asked, p)


@given(st.data(), oracle.networks(most_vertices=5, most_arcs=6))
def test_incoming_weights_of_either_sign_act_as_payoffs(build_any, data, network):
    seeds, seen = data.draw(oracle.seed_sets(network)), data.draw(oracle.observations(network))
    assume(oracle.conditional(network, seeds, **seen)[0] > 0)
    row = st.fixed_dictionaries(dict.fromkeys(network.vertices, st.integers(-3, 3)))
    payoffs = data.draw(st.lists(row, min_size=1, max_size=3))
    p = torch.tensor(network.p).repeat(len(payoffs), 1).requires_grad_()
    weights = torch.tensor([[payoff[v] for v in network.vertices] for payoff in payoffs])
    (marginals(build_any(network), seeds, p, **seen) * weights).sum().backward()
    for found, payoff in zip(p.grad.tolist(), payoffs, strict=True):
        expected = oracle.gradient(network, seeds, payoff=payoff, **seen)
        assert found == pytest.approx([*expected.values()], abs=1e-8)


@both
@pytest.mark.parametrize("dtype", [torch.bfloat16, torch.float32, torch.float64])
def test_a_strided_view_is_answered_in_its_own_type(function, dtype):
    whole = torch.tensor([[0.5, 1], [9, 9], [0.25, 0]], dtype=dtype, requires_grad=True)
    found = function(PATH, ["a"], whole[::2].T)
    found.sum().backward()
    assert (found.dtype, found.sum().item()) == (dtype, 1.625 + 2)
    assert whole.grad.tolist() == [[1.25, 1], [0, 0], [0.5, 1]]


@both
def test_a_tensor_of_payoffs_has_a_gradient_too(function):
    exact = le.build(LOOPED)
    assert torch.autograd.gradcheck(
        lambda p, payoff: function(exact, ["a"], p, payoff=payoff - 0.3),
        (chances(2, 7), chances(5)),
    )


def test_the_backward_pass_asks_what_the_forward_one_did():
    p, seeds, payoff = torch.tensor([0.5, 0.25], requires_grad=True), ["a"], np.ones(3)
    found = spread(PATH, seeds, p, payoff=payoff, inactive=iter(["c"]))
    seeds[0], payoff[:] = "b", 0
    found.backward()
    expected = oracle.gradient(PATH.network.with_p([0.5, 0.25]), ["a"], inactive=["c"])
    assert p.grad.tolist() == pytest.approx([*expected.values()])


def test_seeds_may_be_those_of_the_build_or_a_tensor_of_labels():
    network, p = le.Network([(7, 8), (8, 9)]), torch.tensor(0.5)
    assert spread(le.build(network, [7]), None, p) == 1.75
    assert spread(le.build(network), torch.tensor([7, 9]), p) == 2.5


def test_weights_of_any_size_stay_in_their_own_rows():
    p = torch.full((5, 2), 0.5, dtype=torch.float64, requires_grad=True)
    weights = torch.tensor([1e200, -1e-200, 0, np.inf, np.nan], dtype=torch.float64)
    marginals(PATH, ["a"], p).backward(weights[:, None].expand(5, 3))
    expected = np.outer([1e200, -1e-200, 0, np.nan, np.nan], [1.5, 0.5])
    np.testing.assert_allclose(p.grad.numpy(), expected)


def test_function_transforms_work_in_reverse_mode():
    p = torch.tensor([[0.5, 1], [0.25, 0]])
    jacobian = torch.func.jacrev(functools.partial(marginals, PATH, ["a"]))(p[:, 0])
    assert jacobian.tolist() == [[0, 0], [1, 0], [0.25, 0.5]]
    each = torch.func.vmap(torch.func.grad(functools.partial(spread, PATH, ["a"])), in_dims=1)
    assert each(p).tolist() == [[1.25, 0.5], [1, 1]]


PAYOFFS = torch.tensor([[1, -2, 0, 3, 0.5], [0, 1, 4, 0, -1]], dtype=torch.float64)


@both
def test_function_transforms_work_over_payoffs(function):
    exact, p = le.build(LOOPED), torch.tensor(LOOPED.p)
    grad, vmap = torch.func.grad, torch.func.vmap
    reached = np.array([*oracle.marginals(LOOPED, ["a"]).values()])
    slopes = [
        [*oracle.gradient(LOOPED, ["a"], payoff=dict(zip("abcde", row, strict=True))).values()]
        for row in PAYOFFS.tolist()
    ]

    def total(payoff, p=p):
        return function(exact, ["a"], p, payoff=payoff).sum()

    for found, expected in [
        (grad(total)(PAYOFFS[0]), reached),
        (vmap(total)(PAYOFFS), PAYOFFS.numpy() @ reached),
        (vmap(total, in_dims=1)(PAYOFFS.T), PAYOFFS.numpy() @ reached),
        (vmap(vmap(total))(PAYOFFS), PAYOFFS.numpy() * reached.sum()),  # one payoff for all
        (vmap(grad(total))(PAYOFFS), [reached, reached]),
        (grad(lambda rows: vmap(total)(rows).sum())(PAYOFFS), [reached, reached]),
        (vmap(grad(total, argnums=1), in_dims=(0, None))(PAYOFFS, p), slopes),
        (vmap(torch.func.jacrev(total, argnums=1))(PAYOFFS, p.expand(2, 7)), slopes),
    ]:
        np.testing.assert_allclose(found.numpy(), expected, atol=1e-12)
    with pytest.raises(le.InputError, match="payoff of 'a' must be finite"):
        vmap(total)(PAYOFFS / 0)


@both
@pytest.mark.parametrize("name", ["seeds", "active", "inactive"])
def test_function_transforms_work_over_tensors_of_labels(function, name):
    network = le.Network([(1, 2, 0.3), (2, 3, 0.4), (1, 3, 0.2), (3, 4, 0.6), (4, 2, 0.5)])
    exact, p, labels = le.build(network), torch.tensor(network.p), torch.tensor([[2], [4]])

    def total(p, labels):
        return function(exact, p=p, **{"seeds": torch.tensor([1]), name: labels}).sum()

    def each(function, p):
        return torch.func.vmap(function, in_dims=(None, 0))(p, labels)

    slopes = np.array(
        [[*oracle.gradient(network, **{"seeds": [1], name: [v]}).values()] for v in (2, 4)]
    )
    np.testing.assert_allclose(each(torch.func.grad(total), p).numpy(), slopes, atol=1e-12)
    summed = torch.func.grad(lambda p: each(total, p).sum())(p)
    np.testing.assert_allclose(summed.numpy(), slopes.sum(0), atol=1e-12)
    each(total, p.requires_grad_()).sum().backward()
    np.testing.assert_allclose(p.grad.numpy(), slopes.sum(0), atol=1e-12)


def test_payoffs_that_cancel_are_added_in_float64():
    payoff = torch.tensor([2.0**30, 1, -(2.0**32)], requires_grad=True)
    assert spread(PATH, ["a"], torch.tensor(0.5), payoff=payoff) == 0.5


@both
def test_a_second_derivative_is_an_error_and_never_zero(function):
    with pytest.raises(le.LiveEdgeError, match="first derivatives only"):
        torch.autograd.functional.hessian(lambda p: function(PATH, ["a"], p).sum(), chances(2))


@pytest.mark.filterwarnings("ignore:.*torch.jit.script")  # from PyTorch's own forward mode
def test_forward_mode_is_an_error():
    with pytest.raises(le.LiveEdgeError, match="reverse mode only"):
        torch.func.jacfwd(functools.partial(spread, PATH, ["a"]))(chances(2))


@both
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"p": 0.5}, "p must be a tensor, not float"),
        ({"p": torch.tensor([0, 1])}, "floating-point tensor"),
        ({"p": torch.zeros(4, 3)}, r"shape \(4, 3\), .* each of the 2 arcs"),
        ({"p": torch.tensor([0.5, 1.5])}, r"\('b', 'c'\).* has the value 1.5"),
        ({"p": torch.tensor(np.nan)}, "NaN"),
        ({"exact": PATH.network}, "expected the result of liveedge.build"),
        ({"seeds": ["z"]}, "'z'"),
        ({"payoff": torch.ones(2, requires_grad=True)}, "the network has 3 vertices"),
    ],
)
def test_bad_input_is_named(function, change, message):
    with pytest.raises(le.InputError, match=message):
        function(**{"exact": PATH, "seeds": ["a"], "p": torch.tensor(0.5), **change})


def test_impossible_observations_are_an_error():
    with pytest.raises(le.ImpossibleEvidenceError):
        marginals(PATH, ["a"], torch.tensor([[0.5, 0.5], [0, 0.5]]), active=["c"])


def test_the_example_learns_the_weights_behind_its_data():
    example = Path(__file__).parent.parent / "examples" / "train_with_torch.py"
    done = subprocess.run([sys.executable, example], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    learned = done.stdout.partition("learned weights:")[2].split()
    assert [*map(float, learned)] == pytest.approx([-1, 0.8, -0.6], abs=0.05)
