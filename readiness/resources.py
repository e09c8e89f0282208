"""Where the notebooks and the data are: inside the package if installed, beside it in a clone."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
INSTALLED = (PACKAGE / "notebooks").is_dir()
NOTEBOOKS = (PACKAGE if INSTALLED else PACKAGE.parent) / "notebooks"
DATA = NOTEBOOKS.with_name("data")
SYNTHETIC_LOG = DATA / "synthetic_fleet.csv"
SYNTHETIC_DEPOTS = DATA / "synthetic_depots.csv"
