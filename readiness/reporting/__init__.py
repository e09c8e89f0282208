"""Running notebooks, exporting them, and sweeps."""

from readiness.moved import keep_paths

keep_paths(
    __name__,
    batch=["reporting.running.batch"],
    execution=["reporting.running.execution"],
    jobs=["reporting.running.jobs"],
    kernels=["reporting.running.kernels"],
    markup=["reporting.pages.markup"],
    page=["reporting.pages.page", "reporting.pages.cell_outputs"],
    sweep_results=["reporting.sweeping.results", "reporting.sweeping.plots"],
)
