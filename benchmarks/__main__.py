"""Runs the benchmarks that are named, or all of them: `python -m benchmarks [NAME ...]`."""

import platform
import sys

from tabulate import tabulate
from threadpoolctl import threadpool_info, threadpool_limits

from benchmarks import clustering, commands, fits, last_release, reading, verdicts

BENCHMARKS = {
    "peer": fits.against_mavats,
    "robust": fits.robust_against_mavats,
    "grid": fits.against_plain_numpy,
    "scatters": fits.scatters_against_plain_blas,
    "profile": fits.where_the_time_goes,
    "adaptive": clustering.adaptive_against_refined,
    "test": verdicts.size_and_power,
    "reader": reading.against_pandas,
    "fit": last_release.fit_against_last_release,
    "workers": commands.two_workers,
    "startup": commands.start_up,
    "growth": commands.growth,
}


def blas_libraries() -> str:
    """Name each BLAS with its version and kernel. NumPy and SciPy may each bring their own."""
    names = set()
    for library in threadpool_info():
        if library["user_api"] == "blas":
            kernel = library.get("architecture") or "unknown"
            names.add(f"{library['internal_api']} {library['version']} ({kernel} kernel)")
    return " and ".join(sorted(names)) or "a BLAS that threadpoolctl cannot see"


def main(words: list[str]) -> None:
    for word in words:
        if word not in BENCHMARKS:
            sys.exit(f"Choose parts from: {', '.join(BENCHMARKS)}.")

    with threadpool_limits(1):
        rate = fits.product_rate()
        python = f"Python {platform.python_version()}"
        print(f"{python}; {blas_libraries()}; matrix product {rate:.0f} GFLOP/s")
        for word in words:
            benchmark = BENCHMARKS[word]
            print(f"\n{benchmark.__doc__}\n")
            rows = benchmark()
            print(tabulate(rows, "keys", tablefmt="pipe", floatfmt=".2f"), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(BENCHMARKS))
