"""Lines that stand for files of the runtime, in models that share one copy of it.

That copy is a folder beside each model's own. A linked file, with every link replaced by what it
stands for, is the self-contained one.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import PurePosixPath

RUNTIME = "../runtime"
_FORMS = {
    ".f90": f"include '{RUNTIME}/NAME.f90'\n",
    ".c": f'#include "{RUNTIME}/NAME.c"\n',
    ".py": (
        "import os\nimport sys\n\n"
        f'sys.path.append(os.path.join(os.path.dirname(os.path.realpath(__file__)), "{RUNTIME}"))\n'
        "from NAME import *\n"
    ),
}
_PATTERNS = {
    suffix: re.compile("^" + re.escape(form).replace("NAME", r"(\w+(?:/\w+)?)"), re.MULTILINE)
    for suffix, form in _FORMS.items()
}


def link(file: str) -> str:
    """For a file's path within the runtime's folder."""
    suffix = PurePosixPath(file).suffix
    return _FORMS[suffix].replace("NAME", file.removesuffix(suffix))


def linked_files(text: str) -> list[str]:
    return [name + suffix for suffix, found in _PATTERNS.items() for name in found.findall(text)]


def expanded(text: str, read: Callable[[str], str]) -> str:
    """With each link replaced by what `read` gives for its file."""
    for file in linked_files(text):
        text = text.replace(link(file), read(file))
    return text
