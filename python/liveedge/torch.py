"""Exact spread and marginals as functions that PyTorch can differentiate.

Both are sums of payoffs times chances, so the backward pass of either is one `Exact.gradient`. For
marginals, the incoming weights are the payoffs. The core works in float64 on the CPU, whatever the
type and the device of `p`.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from liveedge.engines.exact import Exact, structure_of
from liveedge.errors import InputError, LiveEdgeError
from liveedge.network.arguments import Payoff, Vertices, vertex_numbers
from liveedge.network.probabilities import Floats
from liveedge.network.process import Seeds
from liveedge.support.extras import require

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch")

__all__ = ["marginals", "spread"]


def spread(
    exact: Exact,
    seeds: Seeds | None,
    p: torch.Tensor,
    *,
    payoff: Payoff | torch.Tensor | None = None,
    active: Vertices = (),
    inactive: Vertices = (),
) -> torch.Tensor:
    """`Exact.spread` as a tensor, with one number for each probability vector in `p`.

    Args:
        p: Its last dimension has a probability for each of `network.arcs`, or one for them all.
            Any dimensions before that are a batch. It may also have no dimensions. It has any
            floating-point type, device and strides, and the result has its type and device.
        seeds, active, inactive: As in `Exact.spread`, and the same for the whole batch. `seeds`
            may be None if the structure was built for one seed set. Each may be a tensor of labels,
            over which `torch.func.vmap` can map.
        payoff: As in `Exact.spread`. If it is a tensor, the result is differentiable in it too.

    >>> import liveedge
    >>> path = liveedge.build(liveedge.Network([("a", "b"), ("b", "c")]))
    >>> p = torch.tensor([0.5, 0.5], requires_grad=True)
    >>> spread(path, ["a"], p).backward()
    >>> p.grad
    tensor([1.5000, 0.5000])
    """
    question, labels = _ask(exact, seeds=seeds, active=active, inactive=inactive)
    if isinstance(payoff, torch.Tensor):
        return _worths(question, labels, p, payoff).sum(-1).to(p)
    question.payoff = None if payoff is None else question.checked(payoff)
    return _apply(_Spread, question, *labels, _by_arc(exact, p))


def marginals(
    exact: Exact,
    seeds: Seeds | None,
    p: torch.Tensor,
    *,
    payoff: Payoff | torch.Tensor | None = None,
    active: Vertices = (),
    inactive: Vertices = (),
) -> torch.Tensor:
    """`Exact.marginals` as a tensor, whose last dimension is in the order of `network.vertices`.

    The arguments are those of `spread`.
    """
    question, labels = _ask(exact, seeds=seeds, active=active, inactive=inactive)
    if not isinstance(payoff, torch.Tensor):
        payoff = torch.tensor(question.checked(1 if payoff is None else payoff), device="cpu")
    return _worths(question, labels, p, payoff).to(p)


@dataclasses.dataclass
class _Question:
    """The arguments that are no tensors, and the names of the sets of labels that are.

    Under `torch.func` a tensor shows its values only within a `Function`, so those sets go there
    as its first inputs.
    """

    exact: Exact
    given: dict[str, Any]
    pending: list[str]
    payoff: Floats | None = None
    _asked: dict[str, dict[str, Any]] = dataclasses.field(default_factory=dict)

    def checked(self, payoff: Any) -> Floats:
        return vertex_numbers(structure_of(self.exact).topology, payoff, "payoff")

    def keywords(self, tensors: Sequence[torch.Tensor]) -> dict[str, Any]:
        """Checked and kept, so that the backward pass asks what the forward one did."""
        pending = zip(self.pending, tensors, strict=True)
        labels: dict[str, Any] = {name: each.tolist() for name, each in pending}
        if (key := repr(labels)) not in self._asked:
            structure = structure_of(self.exact)
            query = structure.query(p=0.0, **self.given, **labels)
            label = structure.topology.label
            self._asked[key] = {
                "seeds": {label(seed): chance for seed, chance in query.seeds},
                "active": [*map(label, query.active)],
                "inactive": [*map(label, query.inactive)],
            }
        return self._asked[key]

    def gradients(self, labels: Sequence[torch.Tensor], p: Floats, payoffs: Floats) -> Floats:
        """One for each row of `p`, with the same row of `payoffs`.

        Those come from the user's loss, so they have any size. As elsewhere in PyTorch, a row that
        is not finite gives NaN and no error, which is how a scaler of losses learns of overflow.
        """
        scales = abs(payoffs).max(axis=1, initial=0, keepdims=True)
        finite = np.isfinite(scales)
        found = np.where(finite, np.zeros_like(p), np.nan)
        rows = np.flatnonzero(finite & (scales > 0))
        found[rows] = scales[rows] * self.exact.gradient(
            p=p[rows], payoff=payoffs[rows] / scales[rows], **self.keywords(labels)
        )
        return found


def _ask(exact: Exact, **sets: Any) -> tuple[_Question, list[torch.Tensor]]:
    tensors = {name: each for name, each in sets.items() if isinstance(each, torch.Tensor)}
    given = {
        name: [*each] if isinstance(each, Iterator) else each
        for name, each in sets.items()
        if name not in tensors
    }
    return _Question(exact, given, [*tensors]), [each.detach().clone() for each in tensors.values()]


def _worths(
    question: _Question, labels: list[torch.Tensor], p: torch.Tensor, payoff: torch.Tensor
) -> torch.Tensor:
    """Each vertex's chance times its payoff, in float64."""
    chances = _apply(_Marginals, question, *labels, _by_arc(question.exact, p).cpu().double())
    vertices = len(question.checked(np.zeros(payoff.shape)))
    payoff = _apply(_Payoff, _Question(question.exact, {}, []), payoff.expand(vertices))
    return chances * payoff.cpu().double()


class _Batched(torch.autograd.Function):
    """A function of a question, its labels, and tensors whose leading dimensions are one batch."""

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Any) -> None:
        ctx.question = inputs[0]
        ctx.save_for_backward(*inputs[1:])

    @classmethod
    def vmap(cls, info: Any, in_dims: Any, *inputs: Any) -> tuple[torch.Tensor, int]:
        question, *tensors = inputs
        batched = [
            tensor.expand(info.batch_size, *tensor.shape) if at is None else tensor.movedim(at, 0)
            for tensor, at in zip(tensors, in_dims[1:], strict=True)
        ]
        count = len(question.pending)
        if all(at is None for at in in_dims[1 : 1 + count]):
            return _apply(cls, question, *tensors[:count], *batched[count:]), 0
        # Other labels make another question.
        return torch.stack([_apply(cls, question, *row) for row in zip(*batched, strict=True)]), 0

    @staticmethod
    def jvp(ctx: Any, *tangents: Any) -> NoReturn:
        raise _NoDerivativeError("liveedge.torch has derivatives in reverse mode only, not forward")


class _Payoff(_Batched):
    """Changes nothing, but sees the values, and refuses wrong ones."""

    @staticmethod
    def forward(question: _Question, payoff: torch.Tensor) -> torch.Tensor:
        for row in payoff.reshape(payoff.shape[:-1].numel(), payoff.shape[-1]).tolist():
            question.checked(row)
        return payoff.clone()

    @staticmethod
    def backward(ctx: Any, *weights: torch.Tensor) -> tuple[None, torch.Tensor]:
        return None, weights[0]


class _Spread(_Batched):
    @staticmethod
    def forward(question: _Question, *tensors: torch.Tensor) -> torch.Tensor:
        *labels, p = tensors
        found = question.exact.spread(
            p=_rows(p), payoff=question.payoff, **question.keywords(labels)
        )
        return _like(p, np.asarray(found).reshape(p.shape[:-1]))

    @staticmethod
    def backward(ctx: Any, *weights: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        *labels, p = ctx.saved_tensors
        question = ctx.question
        payoff = torch.from_numpy(
            question.checked(1) if question.payoff is None else question.payoff
        )
        gradient = _apply(_Gradient, question, *labels, p, payoff.expand(*p.shape[:-1], -1))
        return None, *[None] * len(labels), weights[0].unsqueeze(-1) * gradient


class _Marginals(_Batched):
    @staticmethod
    def forward(question: _Question, *tensors: torch.Tensor) -> torch.Tensor:
        *labels, p = tensors
        chances = np.asarray(question.exact.marginals(p=_rows(p), **question.keywords(labels)))
        return _like(p, chances.reshape(*p.shape[:-1], chances.shape[-1]))

    @staticmethod
    def backward(ctx: Any, *weights: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        gradient = _apply(_Gradient, ctx.question, *ctx.saved_tensors, *weights)
        return None, *[None] * len(ctx.question.pending), gradient


class _Gradient(_Batched):
    """A step of its own, since PyTorch would take a bare result for a constant, and give zeros."""

    @staticmethod
    def forward(question: _Question, *tensors: torch.Tensor) -> torch.Tensor:
        *labels, p, payoffs = tensors
        return _like(p, question.gradients(labels, _rows(p), _rows(payoffs)).reshape(p.shape))

    @staticmethod
    def backward(ctx: Any, *weights: torch.Tensor) -> NoReturn:
        raise _NoDerivativeError(
            "liveedge.torch has first derivatives only, so its gradient cannot be differentiated"
        )


class _NoDerivativeError(LiveEdgeError, NotImplementedError):
    pass


def _apply(function: Any, question: _Question, *tensors: torch.Tensor) -> torch.Tensor:
    result: torch.Tensor = function.apply(question, *tensors)
    return result


def _by_arc(exact: Exact, p: torch.Tensor) -> torch.Tensor:
    """`p` with a last dimension of arcs."""
    if not isinstance(p, torch.Tensor):
        raise InputError(f"p must be a tensor, not {type(p).__name__}; torch.tensor(p) makes one")
    if not p.is_floating_point() or p.layout != torch.strided:
        raise InputError(f"p must be a dense floating-point tensor, not {p.type()}")
    topology = structure_of(exact).topology
    if p.ndim and p.shape[-1] not in (1, topology.arc_count):
        both = "" if topology.directed else " (two for each undirected edge)"
        raise InputError(
            f"p has shape {tuple(p.shape)}, but its last dimension must hold one number for each "
            f"of the {topology.arc_count:,} arcs{both}, or one for them all"
        )
    return p.expand(*p.shape[:-1], topology.arc_count)


def _rows(tensor: torch.Tensor) -> Floats:
    values: Floats = tensor.detach().cpu().double().numpy(force=True)
    return values.reshape(tensor.shape[:-1].numel(), tensor.shape[-1])


def _like(tensor: torch.Tensor, values: Floats) -> torch.Tensor:
    return torch.tensor(values, dtype=tensor.dtype, device=tensor.device)
