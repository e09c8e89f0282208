"""How long a chain of rates takes to forget its start."""

from scipy import linalg, optimize

from readiness.models.continuous_time.markov_chain import ContinuousChain

ONE_POINT = 0.01


def settling_time(chain: ContinuousChain, ready: list[str]) -> float:
    """From when on the chance of being ready stays within a point of its limit, from any start."""
    generator, is_ready = chain.generator.to_numpy(), chain.states.isin(ready)
    limit = chain.stationary()[ready].sum()

    def excess(time: float) -> float:
        return float(abs(linalg.expm(generator * time) @ is_ready - limit).max() - ONE_POINT)

    # The worst gap over all starts never grows, so it passes one point only once.
    late = chain.mean_sojourns().min()
    while excess(late) > 0:
        late *= 2
    return float(optimize.brentq(excess, 0, late, xtol=1e-9 * late))
