"""The keys and limits of format 1. `FORMS` has the numbers that may give each distribution."""

MOST_STATES, MOST_TRANSITIONS, MOST_VALUES = 50, 500, 100
TOP_KEYS = "format title time_unit ready start jumps values choices cost_per_time crew".split()  # noqa: SIM905
TRANSITION_KEYS = ["from", "to", "after", "mean", "rate", "probability", "cost"]
FORMS: dict[str, list[tuple[str, ...]]] = {
    "exponential": [("mean",)],
    "fixed": [("mean",)],
    "weibull": [("mean", "sd"), ("shape", "scale")],
    "gamma": [("mean", "sd"), ("shape", "scale")],
    "lognormal": [("mean", "sd")],
    "uniform": [("low", "high")],
    "empirical": [("times",), ("times", "weights")],
}
KEYS = list(dict.fromkeys(key for forms in FORMS.values() for form in forms for key in form))
LISTS = ("times", "weights")
