"""`Study`: everything in the report on a model, each part worked out when it is first asked for."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from readiness.checks import moments
from readiness.errors import InputError, listing
from readiness.model_files.model import FileModel
from readiness.model_files.reading import first_ready_state
from readiness.model_report.studies import over_time, sensitivity
from readiness.model_report.studies.choices import Choice, study_choice
from readiness.model_report.studies.fleet import Fleet
from readiness.model_report.studies.measures import Evaluator
from readiness.model_report.studies.over_time import FOR_THE_EYE, Accuracy, Arrival, Curve, solved
from readiness.model_report.studies.simulated import Runs, dotted, runs_of
from readiness.model_report.studies.uncertainty import Uncertainty, propagate
from readiness.models.continuous_time.racing_clocks import RacingClocks
from readiness.notes import advice

MISSION_TOLERANCE = 1e-6


class Study(Evaluator):
    """The arguments after the model are the parameters of the notebook `your_model`."""

    def __init__(
        self,
        model: FileModel,
        mission: Sequence[float] | None = None,
        fleet: int | None = None,
        needed: int | None = None,
        crews: int | None = None,
        seed: int = 1,
    ) -> None:
        if not isinstance(model, FileModel):
            raise InputError("This model is made of parts. Its notebook is your_system.")
        if not model.ready:
            raise InputError(
                "The model does not say which states count as ready. To name them, "
                f"{advice({'ready': ['A', 'B']})}. Its states are {listing(model.states, 50)}."
            )
        super().__init__(model)
        self.file, self.seed = model.description, seed
        self.unready = list(model.states[~self.is_ready])
        self.has_costs = bool(self.file.cost_per_time) or any(j.cost for j in self.file.jumps)
        self._lengths = np.unique(moments([] if mission is None else mission, "mission"))
        self.mission_asked = bool(len(self._lengths))
        self.fleet_asked = (fleet, needed, crews) != (None, None, None)
        wanted = self.fleet_asked and not self.ends
        self.fleet = Fleet(self, fleet, needed, crews, seed) if wanted else None

    @cached_property
    def time_shares(self) -> pd.Series:
        """In the long run; or, if the model ends, until then."""
        shares = self.tally(self.model)[0]["time"].rename("share")
        return shares.drop(self.final) if self.ends else shares

    @cached_property
    def measures(self) -> pd.Series:
        model, found = self.model, {"readiness": self.base.readiness}
        if self.ends:
            found = {"life": self.base.life} | found
        else:
            found["mean_up_time"] = model.mean_up_time(model.ready)
            found["mean_down_time"] = model.mean_down_time(model.ready)
        return pd.Series(found | ({"cost": self.base.cost} if self.has_costs else {}))

    @cached_property
    def endings(self) -> pd.Series:
        """The chance that each final state is the first to be reached."""
        if not self.ends:
            return self.model.stationary()[self.final]
        return (self.model.tally(until=self.final)["stays"] @ self.model.arrows())[self.final]

    @cached_property
    def runs(self) -> Runs | None:
        return runs_of(self, self.model, self.seed, self._longest_drawn)

    @cached_property
    def approach(self) -> tuple[pd.DataFrame, Curve]:
        return over_time.approach(self, self.seed)

    @cached_property
    def first_failure(self) -> Arrival | None:
        """From the start; if that is not ready, from the ready state likeliest to come first."""
        start = first_ready_state(self.model) or self.model.start
        return over_time.arrival(self, self.unready, start, self.seed)

    @cached_property
    def life(self) -> Arrival | None:
        model = self.model
        return over_time.arrival(self, self.final, model.start, self.seed) if self.ends else None

    @cached_property
    def missions(self) -> pd.DataFrame:
        """By length: `reliability`, `continuity` and their `Accuracy`. NaN if that is poor."""
        lengths = self._lengths
        if not len(lengths):
            lengths = np.array([float(f"{self._up_time * part:.1g}") for part in (0.05, 0.2, 0.5)])
        rows = []
        for length in lengths:
            table, accuracy = self._missions([length], drawn=False)
            found = table.iloc[0] * (1 if accuracy.error < FOR_THE_EYE else np.nan)
            rows.append(dict(found) | accuracy._asdict())
        columns = ["reliability", "continuity", *Accuracy._fields]
        return pd.DataFrame(rows, pd.Index(lengths, name="length"), columns)

    @cached_property
    def mission_curve(self) -> Curve:
        lengths = over_time.span(self._longest_drawn / 1.1, 96)
        table, accuracy = self._missions(lengths, drawn=True)
        return Curve(table["reliability"], self.mission_runs(dotted(lengths)), accuracy)

    def mission_runs(self, lengths: Any) -> pd.DataFrame | None:
        """Simulated reliability, for those of the lengths that the runs are long enough to show."""
        if self.ends:
            times = self.first_failure.times if self.first_failure else None
            return None if times is None else pd.DataFrame({t: times > t for t in lengths})
        return self.runs and self.runs.missions([t for t in lengths if t <= self._longest_drawn])

    @cached_property
    def tornado(self) -> pd.DataFrame:
        return sensitivity.tornado(self)

    @cached_property
    def beliefs(self) -> Uncertainty:
        return propagate(self, self.seed)

    @property
    def range(self) -> dict[str, float] | None:
        """The 5% and 95% points of readiness, or of the mean life if the model ends."""
        if (ends := self.beliefs.ends) is None:
            return None
        low, high = (1 - ends[1], 1 - ends[0]) if self.target == "unready" else ends
        return {"low": low, "high": high}

    @cached_property
    def choices(self) -> list[Choice]:
        aims = ["life"] * self.ends + ["readiness"] + ["cost"] * self.has_costs
        return [study_choice(self, name, aims, self.fleet) for name in self.file.choices]

    def results(self) -> dict[str, Any]:
        """What goes into the report's JSON. A model that ends has no long run: those are None."""
        base, measures, failure = self.base, self.measures, self.first_failure
        overall = {
            "readiness": base.readiness,
            "unavailability": base.unready,
            "cost_rate": measures.get("cost"),
            "range": self.range,
            "shares": self.time_shares.to_dict(),
        }
        life = overall | {"mean": base.life, "endings": self.endings.to_dict()}
        fleet = self.fleet and self.fleet.results | {
            "units": self.fleet.units,
            "needed": self.fleet.needed,
        }
        return (dict.fromkeys(overall) if self.ends else overall) | {
            "mean_up_time": measures.get("mean_up_time"),
            "mean_down_time": measures.get("mean_down_time"),
            "mean_time_to_failure": failure and failure.mean,
            "mission": self.missions[["reliability", "continuity"]].reset_index(),
            "best": {
                choice.name: {"cost": None} | {aim: best.value for aim, best in choice.best.items()}
                for choice in self.choices
            },
            "fleet": fleet,
            "life": life if self.ends else None,
            "time_unit": self.file.time_unit or None,
        }

    @cached_property
    def _up_time(self) -> float:
        """How long a unit stays ready, as a scale for missions."""
        means = self.model.mean_sojourns()
        failure = self.first_failure.mean if self.first_failure else np.inf
        scales = [self.measures.get("mean_up_time", np.inf), failure, means[means < np.inf].max()]
        return float(next(scale for scale in scales if 0 < scale < np.inf))

    @property
    def _longest_drawn(self) -> float:
        return 2.2 * self._up_time

    def _missions(self, lengths: Any, drawn: bool) -> tuple[pd.DataFrame, Accuracy]:
        """From a random moment in the long run; or, if the model ends, from new."""
        tolerance, failure = FOR_THE_EYE if drawn else MISSION_TOLERANCE, self.first_failure

        def ask(model: RacingClocks) -> pd.DataFrame:
            if not self.ends:
                return model.mission(self.model.ready, lengths, tolerance=tolerance)
            failed = pd.Series(0.0, lengths)
            if failure:
                failed = model.reach_probability(
                    self.unready, lengths, failure.start, tolerance=tolerance
                )
            table = pd.DataFrame({"reliability": 1 - failed, "continuity": 1 - failed})
            table.attrs = failed.attrs
            return table

        return solved(self, ask, max(lengths), drawn)
