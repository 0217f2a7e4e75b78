import shutil

import pytest

from app.catalogue.examples.desk import SAMPLE_ASSUMPTIONS
from tests.stored import as_seen
from tests.support.lean import Service
from tests.support.service import ROOT, run_command
from tests.support.service import Service as WholeService
from tests.workers.test_faults import undisturbed


def said(*arguments, status=0):
    finished = run_command(*arguments)
    assert (finished.returncode, "Traceback" in finished.stderr) == (status, False), finished.stderr
    return finished.stdout + finished.stderr


def test_a_running_services_sets_and_jobs_come_back_on_another_server(
    tmp_path, redis_url, new_request
):
    file, data_dir, request = tmp_path / "backup.gz", tmp_path / "data", new_request()
    shutil.copytree(ROOT / "tests/stored/format-1", data_dir)
    with WholeService("serve", workers=0, data_dir=data_dir) as service:
        for spread in (0.01, 0.02):
            service.http.put("/v1/assumptions/desk", json=SAMPLE_ASSUMPTIONS | {"spread": spread})
        ended = [job for job in service.http.get("/v1/jobs").json()["jobs"] if job["finished_at"]]
        jobs = [as_seen(service, job["id"]) for job in ended]
        sets = [service.http.get(f"/v1/assumptions/desk@{each}").json() for each in (1, 2)]
        queued = service.submit(request).json()["id"]
        assert f"Sets: 1. Jobs: {len(jobs) + 2}." in said("backup", file, "--data-dir", data_dir)
    assert file.stat().st_mode & 0o077 == 0

    assert f"Sets: 1. Jobs: {len(jobs) + 2}." in said("restore", file, "--redis-url", redis_url)
    assert "Sets: 0. Jobs: 0." in said("restore", file, "--redis-url", redis_url)
    with WholeService("serve", workers=1, redis_url=redis_url) as service:
        assert [as_seen(service, job["id"]) for job in jobs] == jobs
        assert [service.http.get(f"/v1/assumptions/desk@{each}").json() for each in (1, 2)] == sets
        assert service.ended(queued)["result"] == undisturbed(request)
        assert len(service.http.get("/v1/jobs").json()["jobs"]) == len(jobs) + 2


@pytest.mark.parametrize("fault", ["cut short", "another history"])
def test_a_backup_that_cannot_be_restored_whole_changes_nothing(tmp_path, new_request, fault):
    file, folders = tmp_path / "backup.gz", [tmp_path / "first", tmp_path / "second"]
    for folder, spread in zip(folders, (0.01, 0.02), strict=True):
        with Service("serve", workers=0, data_dir=folder) as service:
            name = "desk" if fault == "another history" else folder.name
            service.http.put(
                f"/v1/assumptions/{name}", json=SAMPLE_ASSUMPTIONS | {"spread": spread}
            )
            service.submit(new_request())
    said("backup", file, "--data-dir", folders[0])
    if fault == "cut short":
        file.write_bytes(file.read_bytes()[:-5])
    assert "nothing is restored" in said("restore", file, "--data-dir", folders[1], status=1)
    assert "Sets: 1. Jobs: 1." in said("backup", file, "--data-dir", folders[1])


def test_a_mistyped_data_directory_is_not_backed_up_as_empty(tmp_path):
    assert "not a data directory" in said(
        "backup", tmp_path / "b", "--data-dir", tmp_path, status=1
    )
