"""What sampled edits share: one set of worlds to choose on and another to measure."""

from typing import NamedTuple

from liveedge import _core
from liveedge.engines.sampler import sampler
from liveedge.network import Network
from liveedge.network.arguments import MOST_SAMPLES, entropy_of, sample_count
from liveedge.network.probabilities import Rng
from liveedge.network.process import Chances

ADVICE = "use fewer samples or sources"
_CHECKS_A_SAMPLE = 5


class Susceptibility(NamedTuple):
    """The weighted sum of the sources' own spreads under linear threshold, on some samples."""

    sampler: _core.Sampler
    sources: Chances
    samples: int
    entropy: int


class Samples(NamedTuple):
    size: int
    entropy: int

    def of_trees(self, network: Network, sources: Chances, runner: _core.Runner) -> Susceptibility:
        return Susceptibility(sampler(network, "lt", runner), sources, *self)


def to_choose_and_check(
    samples: int, check_samples: int | None, rng: Rng
) -> tuple[Samples, Samples]:
    """`rng` must be a generator, so that the two differ."""
    samples = sample_count(samples, "samples", 1)
    checks = min(_CHECKS_A_SAMPLE * samples, MOST_SAMPLES)
    checks = checks if check_samples is None else sample_count(check_samples, "check_samples")
    return Samples(samples, entropy_of(rng)), Samples(checks, entropy_of(rng))
