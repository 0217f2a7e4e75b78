"""Containers and proxies."""

import os
import socket
import time

import httpx
import pytest
from playwright.sync_api import expect

from app.catalogue.kinds import KINDS
from app.cores import usable_cores
from app.settings import Settings
from tests.support.service import Service


@pytest.fixture(scope="module")
def pod(tmp_path_factory):
    settings = {"allowed_hosts": "loans.example.com", "path_prefix": "pricing/"}
    with Service(
        "serve", workers=0, data_dir=tmp_path_factory.mktemp("data"), **settings
    ) as service:
        yield service


def test_the_port_that_kubernetes_sets_for_a_service_is_not_ours(monkeypatch):
    monkeypatch.setenv("MORTGAGE_PRICER_PORT", "tcp://127.0.0.1:80")
    assert (Settings().port, Settings(port=9000).port) == (8000, 9000)


@pytest.mark.parametrize("host", ["192.0.2.7:8000", "[2001:db8::7]:8000"])
def test_probes_may_name_the_pods_address_and_nothing_else_may(pod, host):
    def status(path, host=host):
        return pod.http.get(path, headers={"Host": host}).status_code

    assert [status(path) for path in ("/healthz", "/metrics", "/readyz")] == [200, 200, 503]
    assert (status("/v1/jobs"), status("/metrics", "rebound.example.com")) == (400, 400)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "50000 100000"}, 1),
        ({"cpu.max": "max 100000", "pod/cpu.max": "250000 100000", "pod/app/cpu.max": "max 1"}, 3),
        ({"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        ({}, 64),
    ],
)
def test_the_number_of_workers_follows_the_cpu_quota(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    texts["proc/self/cgroup"] = "4:cpu,cpuacct:/pod/app\n3:memory:/pod/app\n0::/pod/app"
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == cores


def test_an_idle_connection_outlasts_uvicorns_five_seconds(pod):
    request = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
    with socket.create_connection((pod.http.base_url.host, pod.http.base_url.port)) as connection:
        for pause in (6, 0):
            connection.sendall(request)
            received = b""
            while not received.endswith(b"}"):
                received += (piece := connection.recv(4096))
                assert piece
            time.sleep(pause)
    assert Settings().keep_alive_seconds > 60


@pytest.mark.parametrize("as_it_arrives", ["/v1", "/pricing/v1"])
def test_location_has_the_prefix_whether_or_not_the_proxy_took_it_off(
    pod, new_request, as_it_arrives
):
    accepted = pod.http.post(f"{as_it_arrives}/jobs/arm-valuation", json=new_request())
    assert accepted.headers["Location"] == f"/pricing/v1/jobs/{accepted.json()['id']}"


def test_a_proxy_may_name_its_prefix_in_a_header(service, new_request):
    def location(prefix):
        headers = {"X-Forwarded-Prefix": prefix}
        request = new_request(paths=32)
        return service.http.post("/v1/jobs/arm-valuation", json=request, headers=headers).headers[
            "Location"
        ]

    assert location("/a/b/").startswith("/a/b/v1/jobs/")
    assert location("//other.example.com").startswith("/v1/jobs/")


def test_the_api_docs_work_behind_a_proxy_that_serves_only_the_prefix(pod, browser):
    def proxy(route):
        url = route.request.url
        if not url.startswith(f"{pod.url}/pricing/"):
            return route.abort()
        return route.fulfill(response=route.fetch(url=url.replace("/pricing/", "/", 1)))

    with browser.new_page() as page:
        page.route("**", proxy)
        page.goto(f"{pod.url}/pricing/docs")
        page.get_by_text(KINDS["cwm"].summary).click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text('"contract_rate": 0.0624')
    assert httpx.get(f"{pod.url}/pricing/").is_success
