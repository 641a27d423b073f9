"""Making Ctrl-C prompt. Python notices it only between calls, and one to SQLite can take seconds."""

import _thread
import os
import signal
import sys
import time

INTERRUPTED = 130
SECONDS_TO_TIDY_UP = 0.7


def exit_soon_after_ctrl_c() -> None:
    """The index and the report are safe against a kill, so no harm comes of cutting the tidying short."""
    if sys.platform == "win32":
        return
    listen, tell = os.pipe()
    os.set_blocking(tell, False)
    signal.set_wakeup_fd(tell)

    def watch() -> None:
        while os.read(listen, 1) != bytes([signal.SIGINT]):
            pass
        time.sleep(SECONDS_TO_TIDY_UP)
        os._exit(INTERRUPTED)

    # Not a `threading` thread, which would rule out forking the workers. It holds no lock while it waits.
    _thread.start_new_thread(watch, ())
