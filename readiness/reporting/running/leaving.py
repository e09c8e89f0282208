"""An extension that lets a kernel exit promptly.

ipykernel can stop its output thread while its control thread is still flushing to it, and then
waits ten seconds for that flush. So the control thread gets a moment to finish first.
"""

import atexit
from typing import Any


def load_ipython_extension(shell: Any) -> None:
    if thread := getattr(shell.kernel, "control_thread", None):
        atexit.register(thread.join, 1)
