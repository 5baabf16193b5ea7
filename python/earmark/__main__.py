"""The `earmark` command."""

import signal
import sys

from ._native import run_command


def main() -> int:
    """Run the command with this process's arguments, and return its exit code."""
    # Python's own handler would only act once the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(["earmark", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
