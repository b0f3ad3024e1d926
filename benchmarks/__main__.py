import os
import subprocess
import sys

NAMES = (
    *("jobs", "points", "peers", "states", "scaling"),
    *("orbits", "textbook", "network", "rings", "sweep"),
)


def main(names: list[str]) -> int:
    """Each in a process of its own, so that none inherits another's memory or imports."""
    environment, status = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}, 0
    if names[:1] == ["releases"]:  # it is long, takes arguments, and runs only when asked for
        command = [sys.executable, "-m", "benchmarks.releases", *names[1:]]
        return subprocess.run(command, env=environment).returncode
    if unknown := set(names) - set(NAMES):
        choices = f"{', '.join(NAMES)}, or releases alone"
        sys.exit(f"unknown benchmark {', '.join(unknown)}; choose from {choices}")
    for name in names or NAMES:
        print(f"\n=== {name} ===", flush=True)
        command = [sys.executable, "-m", f"benchmarks.{name}"]
        status |= subprocess.run(command, env=environment).returncode
    return status


sys.exit(main(sys.argv[1:]))
