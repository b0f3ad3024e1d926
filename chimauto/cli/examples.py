"""The example in each command's help. Each runs as it stands, in any folder."""

_BRANCH = "branch abrams --vary A --range A=0.1:0.3"
_SAVED = "results/abrams-branch-A.nc"

EXAMPLES = {
    "models": ["models"],
    "doctor": ["doctor"],
    "solve": ["solve kuramoto --set omega_width=0.003"],
    "equations": ["equations kuramoto", "equations stuart-landau --locking partial --latex"],
    "states": ["states abrams --set A=0.2"],
    "branch": [_BRANCH],
    "show": [_BRANCH, f"show {_SAVED} --all"],
    "plot": [_BRANCH, f"plot {_SAVED} --out branch.pdf"],
    "extend": [_BRANCH, f"extend {_SAVED} --range A=0.1:0.4"],
    "switch": [_BRANCH, f"switch {_SAVED} --point hopf --max-points 5"],
    "curve": ["curve abrams --kind fold --vary A beta --range beta=0.05:0.15"],
    "diagram": ["diagram abrams --vary A beta --range A=0.1:0.35 --range beta=0.08:0.12"],
    "spectrum": ["spectrum kuramoto --set omega_width=0.003"],
    "simulate": ["simulate kuramoto --size 100 --time 50"],
    "compare": ["compare abrams --vary A --range A=0.19:0.25"],
    "converge": ["converge kuramoto --vary omega_width --kind fold --tolerance 1e-3"],
    "sweep": ["sweep abrams --over A=0.2:0.3:3 --jobs 1"],
    "paper": ["paper --list", "paper 2 --quick"],
    "generate": ["generate kuramoto --target fortran --out auto-files"],
}


def example(command: str) -> str:
    return "\n  chimauto ".join(["example:", *EXAMPLES[command]]) if command in EXAMPLES else ""
