"""Run Snakemake's command without paying each time for its imports, which take most of a dry run.

A server imports Snakemake, but nothing of ours, and forks a copy of itself for each command. The
copy reads the workflow, starts real jobs and exits just as `snakemake` does.
"""

import atexit
import gc
import json
import os
import signal
import subprocess
import sys
import tempfile
from functools import cache

TIMEOUT_SECONDS = 900


def snakemake(arguments, folder):
    """The exit status of `snakemake` with these arguments, and all that it printed."""
    server = _server()
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as screen:
        request = [list(map(str, arguments)), str(folder), dict(os.environ), screen.name]
        print(json.dumps(request), file=server.stdin, flush=True)
        return int(server.stdout.readline()), screen.read()


@cache
def _server():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    server = subprocess.Popen([sys.executable, "-P", __file__], text=True, **pipes)
    atexit.register(server.communicate)
    return server


def _serve():
    from snakemake import cli

    cli.get_argument_parser()  # which imports Snakemake's plugins
    gc.freeze()
    for request in sys.stdin:
        if pid := os.fork():
            print(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), flush=True)
        else:
            _enter(*json.loads(request))
            cli.main()  # which exits


def _enter(arguments, folder, environment, screen):
    """Give this process what it would have if a shell had just started it."""
    sys.argv = ["snakemake", *arguments]
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.dup2(os.open(screen, os.O_WRONLY), sys.stdout.fileno())
    os.dup2(sys.stdout.fileno(), sys.stderr.fileno())
    signal.alarm(TIMEOUT_SECONDS)


if __name__ == "__main__":
    _serve()
