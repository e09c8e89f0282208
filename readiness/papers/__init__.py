"""One module per paper: its particular equations, and its printed results recomputed."""

from readiness.moved import keep_paths

keep_paths(__name__, wording=["wording"])
