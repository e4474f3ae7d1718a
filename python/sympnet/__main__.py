"""The `sympnet` command."""

import os
import signal
import sys

from . import _core


def main() -> int:
    """Runs the program on the arguments of this process."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's would wait for the program's end.
    return _core.run_program([os.fsencode(word) for word in sys.argv])


if __name__ == "__main__":
    sys.exit(main())
