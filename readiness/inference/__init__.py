"""An `EventLog` in; fitted models, checks, intervals and forecasts out."""

from readiness.moved import keep_paths

keep_paths(
    __name__,
    answers=["fleet_report.answers"],
    bootstrap=["inference.estimates.bootstrap"],
    sojourns=["inference.estimates.sojourns"],
    assumptions=["inference.diagnostics.assumptions"],
    units=["inference.diagnostics.units", "inference.diagnostics.spread"],
    forecasting=["inference.forecasts.forecasting"],
    hazards=["inference.forecasts.hazards"],
)
