"""`python -m benchmarks [part ...] [FOLDER]`: the docs' ratios and scores, measured in one run."""

import platform
import sys
from functools import partial, update_wrapper
from pathlib import Path

from tabulate import tabulate
from threadpoolctl import threadpool_limits

from benchmarks import clustering, commands, fits, reading

PARTS = {
    "peer": fits.against_mavats,
    "grid": fits.against_plain_numpy,
    "profile": fits.where_the_time_goes,
    "adaptive": clustering.adaptive_against_refined,
    "test": clustering.size_and_power,
    "reader": reading.against_pandas,
    "workers": commands.two_workers,
    "startup": commands.start_up,
    "growth": commands.growth,
}

if __name__ == "__main__":
    chosen = []
    for word in sys.argv[1:] or PARTS:
        if word not in PARTS and not Path(word).is_dir():
            sys.exit(f"Name a folder of panels, or choose parts from: {', '.join(PARTS)}.")
        panels = update_wrapper(partial(clustering.real_panels, Path(word)), clustering.real_panels)
        chosen.append(PARTS.get(word, panels))
    with threadpool_limits(1):
        print(
            f"Python {platform.python_version()}; matrix product {fits.product_rate():.0f} GFLOP/s"
        )
        for part in chosen:
            print(f"\n{part.__doc__}\n")
            print(tabulate(part(), "keys", tablefmt="pipe", floatfmt=".2f"), flush=True)
