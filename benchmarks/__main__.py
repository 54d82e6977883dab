"""`python -m benchmarks [part ...]`: every ratio in docs/performance.md, measured in one run."""

import platform
import sys

from tabulate import tabulate
from threadpoolctl import threadpool_limits

from benchmarks import commands, fits

PARTS = {
    "peer": fits.against_mavats,
    "grid": fits.against_plain_numpy,
    "profile": fits.where_the_time_goes,
    "workers": commands.two_workers,
    "startup": commands.start_up,
    "growth": commands.growth,
}

if __name__ == "__main__":
    chosen = sys.argv[1:] or list(PARTS)
    if not set(chosen) <= set(PARTS):
        sys.exit(f"Choose parts from: {', '.join(PARTS)}.")
    with threadpool_limits(1):
        print(
            f"Python {platform.python_version()}; matrix product {fits.product_rate():.0f} GFLOP/s"
        )
        for name in chosen:
            print(f"\n{PARTS[name].__doc__}\n")
            print(tabulate(PARTS[name](), "keys", tablefmt="pipe", floatfmt=".2f"), flush=True)
