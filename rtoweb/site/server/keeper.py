"""Kills the server's children once the server is gone, however it went. It runs as a small process of its own.

The server writes a line with their process ids whenever those change, and its death closes the pipe.
"""

import os
import signal
import sys

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    newest = ""
    for line in sys.stdin:
        newest = line
    for pid in map(int, newest.split()):
        try:
            if sys.platform == "win32":
                os.kill(pid, signal.SIGTERM)
            else:
                os.killpg(pid, signal.SIGKILL)
        except OSError:
            continue
