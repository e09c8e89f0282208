"""The awkward fleets, by name. Unless stated: 20 units, a year, and exponential stays of 200/20."""

from awkward.laws import exponential, fixed, lognormal, tied, weibull
from awkward.simulator import YEAR, Fleet

MINUTE = 1 / 60
SKEWED = lognormal(1, 24)
FLEETS = {
    "tidy": Fleet(),
    "wearing": Fleet(up=weibull(3, 200), down=lognormal(1, 20)),
    "tied repairs": Fleet(up=exponential(300), down=tied(8, 0.8, 200)),
    "rounded to days": Fleet(up=exponential(600), down=lognormal(0.7, 120), rounded=24),
    "short stops": Fleet(50, 300, exponential(4), exponential(5 * MINUTE)),
    "minutes and months": Fleet(
        span=2 * YEAR,
        up=exponential(300),
        down={"stop": (0.95, exponential(5 * MINUTE)), "overhaul": (0.05, lognormal(0.5, 1500))},
    ),
    "read daily": Fleet(read=(24,)),
    "read weekly": Fleet(40, read=(168,)),
    "read weekly, any hour": Fleet(40, read=(168, 10)),
    "read in rounds": Fleet(60, up=exponential(2000), down=exponential(800), read=(240, 1)),
    "inspections": Fleet(
        400,
        11 * YEAR,
        exponential(YEAR / 0.3),
        exponential(YEAR / 0.6),
        read=(2.5 * YEAR, YEAR / 2),
    ),
    "closed rows only": Fleet(40, YEAR / 2, closed_only=True),
    "units left": Fleet(40, 5 * YEAR, exponential(500), exponential(50), left=(10, 80 * 24)),
    "fleet grew": Fleet(40, joined=30),
    "unlike units": Fleet(30, unlike=0.6),
    "one bad unit": Fleet(up=weibull(3, 200), bad=1.5),
    "one long outage": Fleet(span=2 * YEAR, stuck=8360),
    "trend": Fleet(up=exponential(1 / 0.006), down=exponential(24), trend=6),
    "daily rhythm": Fleet(span=YEAR / 2, up=exponential(60), down=exponential(6), daily=True),
    "common outages": Fleet(up=exponential(300), shocks=(2, 12, 1)),
    "frequent storms": Fleet(up=exponential(300), shocks=(25, 36, 0.5)),
    "one crew": Fleet(down={"repair": (1, exponential(10))}, crews=1),
    "final state": Fleet(40, scrapped=0.006),
    "bursts, thin": Fleet(100, 1000, weibull(0.5, 1000)),
    "slow units": Fleet(10, up=exponential(4000), down=exponential(1000)),
    "short log": Fleet(300, 1500, exponential(5000), exponential(1500)),
    "three units": Fleet(3, 1500),
    "new units": Fleet(100, 300, weibull(3, 200), new=True),
    "durations": Fleet(new=True, clockless=True),
}
# Their verdicts are scored on more logs. Repairs are skewed, with a mean of 24 hours.
CLOSER = {
    "steady": Fleet(30, up=exponential(500), down=SKEWED),
    "steady, two years": Fleet(30, 2 * YEAR, exponential(500), SKEWED),
    "closed work orders": Fleet(
        200, YEAR, exponential(1500), lognormal(0.7, 100), work_orders=True
    ),
    "a crew per depot": Fleet(30, up=exponential(600), down=SKEWED, crews=1, depots=2),
    "storms per depot": Fleet(100, up=exponential(600), down=SKEWED, shocks=(8, 36, 0.5), depots=2),
    "a worse depot": Fleet(30, up=exponential(1200), down=SKEWED, crews=1, depots=2, odd=2),
    "worse batch": Fleet(60, up=exponential(500), down=SKEWED, batch=(30, 3)),
    "recent step": Fleet(30, up=exponential(500), down=SKEWED, step=(55 * 24, 4)),
    "steep step": Fleet(30, YEAR / 4, down=lognormal(1, 0.5), step=(YEAR / 8, 22)),
    "seasons": Fleet(100, 2 * YEAR, exponential(1000), SKEWED, season=0.5),
    "one season": Fleet(100, up=exponential(1000), down=SKEWED, season=0.5),
    "spares": Fleet(30, up=exponential(1500), down=SKEWED, spares=(4, 200)),
    "planned stops": Fleet(
        down={"down": (0.4, SKEWED), "service": (0.6, fixed(8))}, planned="service"
    ),
    "always down": Fleet(up=exponential(500), down=SKEWED, stuck=2 * YEAR),
}
FLEETS |= CLOSER
