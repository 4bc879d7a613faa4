"""Where the `skerry` command begins. It imports nothing until Ctrl-C can be met without a traceback."""

import signal
import sys


def main() -> None:
    # A shell starts background jobs with Ctrl-C ignored, and a polite kill should end a run just as tidily.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        from emulator.cli.app import main as run_command

        run_command()
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
