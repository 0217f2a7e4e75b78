"""Ties a child's life to its supervisor's, even when that is killed outright.

The supervisor holds the write end of the child's standard input, and the system closes it when
the supervisor ends. Run as a module, this puts the same tie on a program that is not ours.
"""

import os
import signal
import subprocess
import sys
import threading


def terminate_with_supervisor() -> None:
    def watch() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def _run(command: list[str]) -> int:
    # The program inherits open files, and so shares any lock that the supervisor passed down.
    # What it writes is loan data, which the umask keeps private in a folder that is not.
    program = subprocess.Popen(command, stdin=subprocess.DEVNULL, close_fds=False, umask=0o077)
    signal.signal(signal.SIGTERM, lambda *_: program.terminate())
    terminate_with_supervisor()
    return program.wait()


if __name__ == "__main__":
    sys.exit(_run(sys.argv[1:]))
