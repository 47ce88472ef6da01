"""Starts the `crep` program. It is not part of `crep_gpu`, whose import would load NumPy first."""

import os
import signal
import sys


def main() -> None:
    program = os.path.join(os.path.dirname(os.path.dirname(__file__)), "crep_gpu", "bin", "crep")
    # Python ignores these, and a program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(program, ["crep", *sys.argv[1:]])
