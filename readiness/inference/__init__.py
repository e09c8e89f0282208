"""An `EventLog` in; fitted models, checks, intervals and forecasts out."""
