"""Real processes in trouble. Every accepted job must end as it does in an undisturbed run."""

import json
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import httpx
import pytest

from app.catalogue.examples.cwm import CWM
from app.catalogue.kinds import JOB_KINDS
from app.client import Client
from app.jobs.connection import connect
from app.jobs.script import PREFIX
from app.jobs.store import JobStore
from app.pricing.arm.valuation import ValuationRequest, value_arm
from tests.support.lean import Running, Service
from tests.support.service import eventually, free_port, is_running

SEVERAL_SLICES = 300_000
MARKED_SEED = 666

# A shorter lease. The first test keeps the real one.
HURRIED = """
        import sys
        if "workers.process" in sys.orig_argv:
            from app.jobs import work
            work.LEASE_SECONDS = 3
"""


def undisturbed(request):
    return json.loads(value_arm(ValuationRequest(**request)).model_dump_json())


def on_marked_jobs(action):
    return f"""
        import os, sys, time
        if "workers.process" in sys.orig_argv:
            from app.pricing.simulation.sampling import Sampler
            draw = Sampler.draw
            def troubled(self, *arguments):
                if self.simulation.seed == {MARKED_SEED}:
                    {action}
                return draw(self, *arguments)
            Sampler.draw = troubled
    """


def started(service, request):
    job_id = service.submit(request).json()["id"]
    eventually(lambda: service.job(job_id)["status"] != "queued")
    return job_id


def slices_done(running, job_id):
    lines = [json.loads(line) for line in running.output.splitlines() if line.startswith("{")]
    return [each for each in lines if each.get("job_id") == job_id and "slice" in each]


def test_a_worker_killed_mid_slice_is_replaced_and_its_job_goes_on(tmp_path, new_request):
    request, slow = new_request(seed=MARKED_SEED), on_marked_jobs("time.sleep(0.5)")
    with Service("serve", workers=1, data_dir=tmp_path, patch=slow) as service:
        [worker] = service.ready().workers()
        job_id = started(service, request)
        worker.kill()
        assert service.ended(job_id)["result"] == undisturbed(request)
        assert service.workers() not in ([], [worker])
        assert [each["delivery"] for each in eventually(lambda: slices_done(service, job_id))] == [
            2
        ]


def test_an_api_killed_between_storing_and_enqueueing_loses_nothing(redis_url, new_request):
    dies = """
        import os
        from app.jobs.queue import JobQueue
        JobQueue.send = lambda *_: os.kill(os.getpid(), 9)
    """
    request = new_request()
    with Service("api", redis_url=redis_url, patch=dies) as api, pytest.raises(httpx.HTTPError):
        api.submit(request)
    with Service("serve", workers=1, redis_url=redis_url, patch=HURRIED) as service:
        [job] = service.http.get("/v1/jobs").json()["jobs"]
        assert service.ended(job["id"])["result"] == undisturbed(request)


def test_a_client_waits_through_a_kill_of_every_process(tmp_path, new_request):
    request = new_request(paths=SEVERAL_SLICES)
    settings = {"workers": 1, "data_dir": tmp_path, "port": free_port()}
    with Service("serve", **settings) as first, Client(first.url) as client:
        job = client.job(started(first.ready(), request))
        everyone = first.descendants()
        first.stop(signal.SIGKILL)
        for process in filter(is_running, everyone):
            process.kill()
        with Running("serve", patch=HURRIED, **settings):
            assert client.wait(job).result == undisturbed(request)


def test_jobs_accepted_up_to_the_moment_that_redis_is_killed_all_end(tmp_path, new_request):
    requests = [new_request(paths=SEVERAL_SLICES), *(new_request(paths=64) for _ in range(20))]
    with Service("serve", workers=1, data_dir=tmp_path, patch=HURRIED) as service:
        server = service.ready().server()
        ids = [service.submit(request).json()["id"] for request in requests]
        server.kill()
        assert [service.ended(each)["result"] for each in ids] == list(map(undisturbed, requests))


def test_while_redis_stalls_quotes_go_on_and_callers_are_told_to_retry(tmp_path, new_request):
    request = new_request(paths=SEVERAL_SLICES)
    with (
        Service("serve", workers=1, data_dir=tmp_path, patch=HURRIED) as service,
        ThreadPoolExecutor(90) as pool,
    ):
        job_id, server = started(service.ready(), request), service.server()
        server.suspend()
        try:
            answers = list(pool.map(service.http.get, [f"/v1/jobs/{job_id}"] * 90))
            answers += [service.submit(new_request()), service.http.get("/readyz")]
            assert {(each.status_code, each.headers["Retry-After"]) for each in answers} == {
                (503, "1")
            }
            assert service.quote(CWM, "cwm")["spread_bp"] > 0
            assert "mortgage_pricer_redis_up 0" in service.http.get("/metrics").text
            time.sleep(4)  # Past a claim's lease and a worker's heartbeat.
        finally:
            server.resume()
        assert service.ended(job_id)["result"] == undisturbed(request)


def test_a_full_redis_takes_no_new_job_and_keeps_the_old(redis_url, new_request):
    first, second, refused = (new_request(paths=n * SEVERAL_SLICES) for n in (1, 3, 1))
    with (
        Service("serve", workers=1, redis_url=redis_url) as service,
        connect(redis_url, 5) as redis,
    ):
        redis.set("ballast", bytes(40_000_000))
        job_id = started(service.ready(), first)
        redis.config_set("maxmemory", int(1.08 * redis.info("memory")["used_memory"]))
        assert "is full" in service.submit(refused).json()["detail"]
        assert service.ended(job_id)["result"] == undisturbed(first)

        redis.config_set("maxmemory", 0)
        job_id = started(service, second)
        redis.config_set("maxmemory", 1)
        time.sleep(2)
        assert service.submit(refused).status_code == 503
        assert service.submit(first).status_code == 200
        assert service.job(job_id)["status"] == "running"
        redis.config_set("maxmemory", 0)
        assert service.ended(job_id)["result"] == undisturbed(second)
        assert {each["delivery"] for each in slices_done(service, job_id)} == {1}


def test_a_job_that_kills_its_worker_fails_after_three_tries(tmp_path, new_request):
    kills, other = HURRIED + on_marked_jobs("os.kill(os.getpid(), 9)"), new_request()
    with Service("serve", workers=1, data_dir=tmp_path, patch=kills) as service:
        poison = started(service.ready(), new_request(seed=MARKED_SEED))
        assert service.result(other) == undisturbed(other)
        assert "started 3 times" in service.ended(poison)["error"]
        assert service.output.count("ended with status -9") == 3


@pytest.mark.parametrize(("seconds", "is_finished"), [(1, True), (600, False)])
def test_sigterm_finishes_a_slice_or_hands_it_back(redis_url, new_request, seconds, is_finished):
    request, slow = (
        new_request(seed=MARKED_SEED, paths=64),
        on_marked_jobs(f"time.sleep({seconds})"),
    )
    with Service("api", redis_url=redis_url) as api, connect(redis_url, 5) as redis:
        with Running("worker", workers=1, redis_url=redis_url, patch=slow) as worker:
            job_id = started(api, request)
            assert worker.stop() == 0
        if not is_finished:
            assert redis.hget(f"{PREFIX}work:{job_id}", "deliveries:0") == "0"
            assert api.http.get("/v1/status").json()["queue_depth"] == 1
            with Running("worker", workers=1, redis_url=redis_url):
                api.ended(job_id)
        assert api.job(job_id)["result"] == undisturbed(request)


def test_200_identical_submissions_at_once_run_once(service, new_request):
    request = new_request()
    with (
        httpx.Client(base_url=service.url, limits=httpx.Limits(), timeout=120) as http,
        ThreadPoolExecutor(200) as pool,
    ):
        answers = list(
            pool.map(lambda _: http.post("/v1/jobs/arm-valuation", json=request), range(200))
        )
    assert sorted(each.headers["X-Cache"] for each in answers) == ["hit"] * 199 + ["miss"]
    [job_id] = {each.json()["id"] for each in answers}
    assert service.ended(job_id)["result"] == undisturbed(request)
    assert len(eventually(lambda: slices_done(service, job_id))) == 1


def test_a_worker_back_from_an_outage_gives_other_versions_their_grace(
    redis_url, new_request, monkeypatch
):
    monkeypatch.setattr("app.jobs.store.MODEL_VERSION", "old")
    with connect(redis_url, 5) as redis:
        store, kind = JobStore(redis, 60), JOB_KINDS["arm-valuation"]
        job_id, _ = store.submit(kind, kind.request(**new_request()))
        redis.hset(f"{PREFIX}job:{job_id}", "sent_at", 1)
        with Running("worker", workers=1, redis_url=redis_url, upgrade_grace_seconds=2) as worker:
            eventually(lambda: store.get(job_id).summary.error, 180)
            ready = next(line for line in worker.output.splitlines() if "is ready" in line)
        ready_at = datetime.fromisoformat(json.loads(ready)["time"])
        waited = store.get(job_id).summary.finished_at - ready_at
    assert waited.total_seconds() >= 2


def test_in_a_rolling_upgrade_each_version_works_on_its_own_jobs(redis_url, new_request):
    upgraded = 'from app.pricing import version; version.MODEL_VERSION = "next"'
    request = new_request()
    with (
        Service("serve", workers=1, redis_url=redis_url) as old,
        Service("api", redis_url=redis_url, patch=upgraded) as new,
    ):
        new_id = new.submit(request).json()["id"]
        old_job = old.ended(old.submit(request).json()["id"])
        assert (old_job["id"] != new_id, old.job(new_id)["status"]) == (True, "queued")
        assert new.http.get("/readyz").status_code == 503
        with Running("worker", workers=1, redis_url=redis_url, patch=upgraded):
            new_job = new.ended(new_id)
        assert (new_job["model_version"], new_job["result"]) == ("next", undisturbed(request))
        assert new.job(old_job["id"]) == old_job
        assert slices_done(old, new_id) == []
