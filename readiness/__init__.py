"""What is the chance that equipment is ready when it is needed?

Names are imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from readiness.errors import AccuracyWarning as AccuracyWarning
    from readiness.errors import InputError as InputError
    from readiness.inference.fitting import Fit as Fit
    from readiness.inference.fitting import fit as fit
    from readiness.inference.sojourns import fit_laws as fit_laws
    from readiness.logs.event_log import EventLog as EventLog
    from readiness.logs.reading import read_log as read_log
    from readiness.models.continuous import ContinuousChain as ContinuousChain
    from readiness.models.continuous import birth_death as birth_death
    from readiness.models.discrete import MarkovChain as MarkovChain
    from readiness.models.fleets import ready_count as ready_count
    from readiness.models.fleets import units_needed as units_needed
    from readiness.models.histories import states_at as states_at
    from readiness.models.histories import time_shares as time_shares
    from readiness.models.laws import Empirical as Empirical
    from readiness.models.laws import Fixed as Fixed
    from readiness.models.measures import Measures as Measures
    from readiness.models.memory import HigherOrderChain as HigherOrderChain
    from readiness.models.memory import VaryingChain as VaryingChain
    from readiness.models.renewal import AlternatingRenewal as AlternatingRenewal
    from readiness.models.semi_markov import SemiMarkov as SemiMarkov
    from readiness.models.stages import Stages as Stages
    from readiness.models.structures import k_of_n as k_of_n
    from readiness.models.structures import parallel as parallel
    from readiness.models.structures import series as series
    from readiness.models.teams import best_allocation as best_allocation
    from readiness.models.teams import best_split as best_split
    from readiness.models.teams import pooled_fleet as pooled_fleet

_HOMES = {
    "AccuracyWarning": "errors",
    "InputError": "errors",
    "Fit": "inference.fitting",
    "fit": "inference.fitting",
    "fit_laws": "inference.sojourns",
    "EventLog": "logs.event_log",
    "read_log": "logs.reading",
    "ContinuousChain": "models.continuous",
    "birth_death": "models.continuous",
    "MarkovChain": "models.discrete",
    "ready_count": "models.fleets",
    "units_needed": "models.fleets",
    "states_at": "models.histories",
    "time_shares": "models.histories",
    "Empirical": "models.laws",
    "Fixed": "models.laws",
    "Measures": "models.measures",
    "HigherOrderChain": "models.memory",
    "VaryingChain": "models.memory",
    "AlternatingRenewal": "models.renewal",
    "SemiMarkov": "models.semi_markov",
    "Stages": "models.stages",
    "k_of_n": "models.structures",
    "parallel": "models.structures",
    "series": "models.structures",
    "best_allocation": "models.teams",
    "best_split": "models.teams",
    "pooled_fleet": "models.teams",
}


def __dir__() -> list[str]:
    return sorted(_HOMES)


if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'readiness' has no attribute {name!r}")
        return getattr(import_module(f"readiness.{_HOMES[name]}"), name)
