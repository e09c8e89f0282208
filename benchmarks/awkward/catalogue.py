"""The awkward fleets, by name. Unless stated: 20 units, a year, and exponential stays of 200/20."""

from awkward.laws import exponential, lognormal, tied, weibull
from awkward.simulator import YEAR, Fleet

MINUTE = 1 / 60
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
