"""What a user builds and asks: chains, semi-Markov and renewal processes, structures, teams."""

from readiness.moved import keep_paths

keep_paths(
    __name__,
    checks=["checks", "arrays"],
    balance=["solvers.chains.stationary"],
    elimination=["solvers.chains.elimination"],
    iteration=["solvers.chains.bicgstab"],
    propagation=["solvers.chains.transient", "solvers.chains.uniformisation"],
    walks=["solvers.chains.random_walks"],
    kernel=["solvers.renewal.equations"],
    lattice=["solvers.renewal.grid_convolution"],
    spectral=["solvers.renewal.laplace_inversion"],
    quadrature=["solvers.renewal.quadrature"],
    refinement=["solvers.renewal.resolution_doubling"],
    discrete=["models.discrete_time.markov_chain"],
    stepping=["models.discrete_time.questions"],
    memory=[
        "models.discrete_time.higher_order",
        "models.discrete_time.varying",
        "models.discrete_time.unfolding",
    ],
    continuous=["models.continuous_time.markov_chain"],
    timed=["models.continuous_time.questions"],
    semi_markov=["models.continuous_time.semi_markov"],
    renewal=["models.continuous_time.renewal"],
    histories=["models.continuous_time.histories"],
    structures=["models.systems.structures"],
    fleets=["models.systems.fleets"],
    teams=["models.systems.teams"],
    measures=["models.systems.measures"],
)
