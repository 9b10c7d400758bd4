"""Starting the product's processes by forking one that has already imported it.

A web process, a worker and beat would otherwise spend seconds on the same imports in every test.
"""

import json
import os
import runpy
import signal
import sys
from importlib import import_module

HEAVY = ["auction_platform.urls", "uvicorn", "channels.auth", "celery.bin.celery"]


def main():
    """Each line of input is a module and its arguments. It is answered with a process id."""
    import django

    django.setup()
    for name in HEAVY:
        import_module(name)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for line in sys.stdin:
        if not (child := os.fork()):
            os.setsid()
            os.dup2(2, 1)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            sys.argv = json.loads(line)
            runpy.run_module(sys.argv[0], run_name="__main__")
            return
        print(child, flush=True)


if __name__ == "__main__":
    main()
