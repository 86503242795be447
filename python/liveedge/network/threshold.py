"""The one rule on linear threshold weights: those into a vertex sum to at most 1."""

import numpy as np

from liveedge.errors import InputError
from liveedge.network.labels import show
from liveedge.network.network import Network
from liveedge.network.probabilities import Floats

# Weights that were written with a few decimals can sum to this much over 1.
_ROUNDING = 1e-3


def threshold_weights(network: Network, weights: Floats) -> Floats:
    """A vector or a matrix of weights, with sums that only rounding took past 1 scaled back."""
    if weights.ndim == 2:
        return np.array([threshold_weights(network, row) for row in weights]).reshape(weights.shape)
    sums = np.bincount(network._heads, weights)
    largest = sums.max(initial=0)
    if largest > 1 + _ROUNDING:
        raise InputError(
            f"under linear threshold the weights into a vertex must sum to at most 1, but those "
            f"into {show(network._label(int(sums.argmax())))} sum to {largest:.6g}; lower them, "
            'or use weights such as p="weighted-cascade"'
        )
    return weights if largest <= 1 else weights / np.maximum(sums, 1)[network._heads]


def with_threshold_weights(network: Network) -> Network:
    """`network` itself, unless its weights have to be scaled back."""
    p = network._probabilities()
    weights = threshold_weights(network, p)
    return network if weights is p else Network._of(network._topology, weights)
