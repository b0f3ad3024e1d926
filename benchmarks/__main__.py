import os
import subprocess
import sys

NAMES = ("jobs", "points", "peers", "scaling", "orbits", "textbook", "network", "rings", "sweep")


def main(names: list[str]) -> int:
    """Each in a process of its own, so that none inherits another's memory or imports."""
    if unknown := set(names) - set(NAMES):
        sys.exit(f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(NAMES)}")
    environment, status = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}, 0
    for name in names or NAMES:
        print(f"\n=== {name} ===", flush=True)
        command = [sys.executable, "-m", f"benchmarks.{name}"]
        status |= subprocess.run(command, env=environment).returncode
    return status


sys.exit(main(sys.argv[1:]))
