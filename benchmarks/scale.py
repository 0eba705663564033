"""Time and memory of reading and fitting simulated logs of 100,000 and 1,000,000 events.

Ten times the events may cost at most 12 times the time, within 1 GB. Each measurement runs in a
process of its own, so that its peak memory is its own. Needs Linux or macOS.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from symrel.estimation.flow.fit import fit_flow
from symrel.records import read_failures

SIZES = (100_000, 1_000_000)
RUNS = 3
MAX_RATIO, MAX_MEGABYTES = 12, 1000
# Header, separator, decimal mark, words for end and failure, encoding.
FORMS = {
    "plain CSV": ("unit,time,event", ",", ".", ("0", "1"), "utf-8"),
    "Russian Excel CSV": ("Объект;Наработка, ч;Событие", ";", ",", ("конец", "отказ"), "cp1251"),
}


def write_log(path: Path, events: int, form: str) -> None:
    """Weibull(2.5, 1000) lives on units watched for about three mean lives, in shuffled rows."""
    header, separator, mark, words, encoding = FORMS[form]
    random = np.random.default_rng(1)
    ends = random.uniform(2000, 3300, events // 2)
    ages = np.cumsum(1000 * random.weibull(2.5, (len(ends), 12)), axis=1)
    unit, life = np.nonzero(ages < ends[:, None])
    unit, life = unit[:events], life[:events]
    ends = ends[: unit[-1] + 1]
    units = np.append(unit, np.arange(len(ends)))
    times = np.append(ages[unit, life], ends)
    with path.open("w", encoding=encoding) as file:
        print(header, file=file)
        for i in random.permutation(len(units)).tolist():
            age = f"{times[i]:.2f}".replace(".", mark)
            file.write(separator.join((f"T{units[i]}", age, words[i < events])) + "\n")


def measure(path: Path, small: Path) -> tuple[float, float, float]:
    """CPU seconds to read and to fit, and peak megabytes. The small log pays for the imports."""
    fit_flow(read_failures(small))
    start = time.process_time()
    records = read_failures(path)
    read = time.process_time()
    fit_flow(records)
    fitted = time.process_time()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return read - start, fitted - read, peak / 1e6 * (1 if sys.platform == "darwin" else 1024)


def main() -> int:
    met = True
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        small, path = Path(folder, "small.csv"), Path(folder, "log.csv")
        for form in FORMS:
            print(f"{form}\n{'failures':>12}{'read, s':>10}{'fit, s':>10}{'peak, MB':>10}")
            write_log(small, 1000, form)
            results = []
            for events in SIZES:
                pool.submit(write_log, path, events, form).result()
                runs = np.array([pool.submit(measure, path, small).result() for _ in range(RUNS)])
                read, fit, peak = runs[:, 0].min(), runs[:, 1].min(), runs[:, 2].max()
                print(f"{events:>12,}{read:>10.2f}{fit:>10.2f}{peak:>10.0f}")
                results.append((read, read + fit))
            reading, total = np.divide(*reversed(results))
            print(f"  time ratio {total:.1f} (at most {MAX_RATIO}); reading alone {reading:.1f}")
            met &= total <= MAX_RATIO and peak <= MAX_MEGABYTES
    print("targets met" if met else "targets missed")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
