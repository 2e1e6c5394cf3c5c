"""The process of the ``linelot`` command, which Ctrl-C ends quietly at any moment.

It imports the command only once it is listening. Within an import, the KeyboardInterrupt may come
back as an ImportError, or be raised in a callback that cannot pass it on.
"""

import _thread
import signal
import sys
import threading


def _interrupt_again(unraisable: "sys.UnraisableHookArgs") -> None:
    if issubclass(unraisable.exc_type, KeyboardInterrupt):
        threading.Timer(0.05, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(unraisable)


def _run() -> int:
    interrupted = False

    def on_ctrl_c(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:  # as it is in a background job
        signal.signal(signal.SIGINT, on_ctrl_c)
    sys.unraisablehook = _interrupt_again
    try:
        from linelot.cli import main

        return main()
    except (KeyboardInterrupt, Exception):
        if not interrupted:
            raise
        print("linelot: interrupted", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # while Python closes, there is nothing to say


if __name__ == "__main__":
    sys.exit(_run())
