"""Real service processes on loopback, for tests and benchmarks."""

import copy
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import textwrap
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

ROOT = Path(__file__).parents[2]
OTHER_SERVER = os.environ.get("MORTGAGE_PRICER_EMBEDDED_SERVER")
COMMAND = str(Path(sys.executable).with_name("mortgage-pricer"))


def changed(request, **changes):
    """A copy of a request; a change that is a dict is merged into that section."""
    request = copy.deepcopy(request)
    for name, change in changes.items():
        merges = isinstance(change, dict) and name != "simulation" and "model" not in change
        request[name] = {**request.get(name, {}), **change} if merges else change
    return request


def eventually(condition, seconds=60):
    deadline, pause = time.monotonic() + seconds, 0.01
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"{condition} did not hold within {seconds} s")
        time.sleep(pause := min(1.2 * pause, 0.1))
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def environment(**settings):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("MORTGAGE_PRICER_")}
    settings = {"embedded_server": OTHER_SERVER or "", **settings}
    return inherited | {f"MORTGAGE_PRICER_{k.upper()}": str(v) for k, v in settings.items()}


def run_command(*arguments, **options):
    command = [COMMAND, *map(str, arguments)]
    options = {"env": environment(), "timeout": 120, **options}
    return subprocess.run(command, capture_output=True, text=True, **options)


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Running:
    """A `mortgage-pricer` command in the background. Settings go by the environment."""

    prelude = ""

    def __init__(self, *arguments, patch="", source=None, **settings):
        """`patch` is Python that each process runs first, to plant a fault in it. `source` is a
        folder with other code to run."""
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115
        self._folder = tempfile.TemporaryDirectory()
        if patch := self.prelude + textwrap.dedent(patch):
            Path(self._folder.name, "sitecustomize.py").write_text(patch)
        places = [self._folder.name] * bool(patch) + [str(source or ROOT), str(ROOT / "client")]
        self.process = subprocess.Popen(
            [COMMAND, *map(str, arguments)],
            env=environment(**settings) | {"PYTHONPATH": os.pathsep.join(places)},
            cwd=source,
            stdout=self._log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        self._log.close()
        self._folder.cleanup()

    @property
    def output(self):
        return Path(self._log.name).read_text()

    def descendants(self, containing=""):
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                if containing in " ".join(child.cmdline()):
                    found.append(child)
        return found

    def server(self):
        """The embedded server, once its wrapper has started it."""
        wrapper = eventually(lambda: self.descendants("workers.lifeline"))[0]
        return eventually(wrapper.children)[0]

    def workers(self):
        return self.descendants("workers.process")

    def stop(self, number=signal.SIGTERM):
        """Signals the whole process group, as a terminal does."""
        if self.process.poll() is None:
            os.killpg(self.process.pid, number)
        return self.process.wait(60)


class Service(Running):
    """`serve` or `api` on a free port."""

    def __init__(self, *arguments, **settings):
        super().__init__(*arguments, **{"port": 0, **settings})
        try:
            self.url = eventually(self._announced_url)
        except BaseException:
            self.stop()
            raise
        key = settings.get("api_keys", "").partition(",")[0]
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self.http = httpx.Client(base_url=self.url, timeout=120, headers=headers)

    def __exit__(self, *_):
        self.http.close()
        super().__exit__()

    def _announced_url(self):
        assert self.process.poll() is None, self.output
        match = re.search(r"http://[0-9.:]+", self.output)
        return match and match[0]

    def ready(self, workers=1):
        eventually(lambda: self.http.get("/readyz").json().get("workers", 0) >= workers, 180)
        return self

    def submit(self, request, kind="arm-valuation", wait=0):
        return self.http.post(f"/v1/jobs/{kind}", json=request, headers={"Prefer": f"wait={wait}"})

    def quote(self, request, kind, family="quotes"):
        response = self.http.post(f"/v1/{family}/{kind}", json=request)
        assert response.status_code == 200, response.text
        return response.json()

    def job(self, job_id, wait=0):
        return self.http.get(f"/v1/jobs/{job_id}", headers={"Prefer": f"wait={wait}"}).json()

    def ended(self, job_id):
        eventually(lambda: self.job(job_id, wait=30).get("finished_at"), 120)
        return self.job(job_id)

    def result(self, request, kind="arm-valuation"):
        response = self.submit(request, kind)
        assert response.is_success, response.text
        job = self.ended(response.json()["id"])
        assert job["status"] == "succeeded", job
        return job["result"]
