"""Ctrl-C that works even while Python cannot answer.

Python handles a signal only between its own instructions, but the compiler runs for seconds
outside them, and swallows a KeyboardInterrupt raised in its callbacks. So a thread watches for
the signal too, and ends the process if it has not ended by itself.
"""

import os
import signal
import socket
import sys
import threading
import time

from snapspring.files.atomic import discard_unfinished

STATUS = 128 + signal.SIGINT
_SHOW_CURSOR = "\x1b[?25h\n"


def end_on_interrupt(grace: float) -> None:
    """From now on, end the process at most this many seconds after Ctrl-C or a request to stop."""
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach())
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=_watch, args=(receiver, grace), daemon=True).start()

    def unraisable(failure: "sys.UnraisableHookArgs") -> None:
        if failure.exc_type is not KeyboardInterrupt:
            sys.__unraisablehook__(failure)

    sys.unraisablehook = unraisable


def _watch(receiver: socket.socket, grace: float) -> None:
    while receiver.recv(1)[0] not in (signal.SIGINT, signal.SIGTERM):
        pass
    time.sleep(grace)
    discard_unfinished()
    if os.isatty(2):
        os.write(2, _SHOW_CURSOR.encode())
    os._exit(STATUS)
