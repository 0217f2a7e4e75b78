import os
import shutil
import subprocess
import sys
import textwrap

import pytest

from tests.support.service import ROOT

PROBE = """
from app.pricing.probe import probe
print(probe(), len(probe.stats.cache_hits))
"""


@pytest.mark.parametrize(
    "importing",
    [
        "from app.pricing import leaf",
        "from . import leaf",
        "import importlib; leaf = importlib.import_module('app.pricing.' + 'leaf')",
    ],
)
def test_a_cached_kernel_is_recompiled_when_a_function_that_it_inlines_changes(tmp_path, importing):
    pricing = tmp_path / "app" / "pricing"
    (pricing / "numerics").mkdir(parents=True)
    for package in (pricing / "numerics", pricing, pricing.parent):
        (package / "__init__.py").touch()
    for name in ("compiled.py", "kernel_cache.py"):
        shutil.copy(ROOT / "app/pricing/numerics" / name, pricing / "numerics")
    (pricing / "probe.py").write_text(
        "from app.pricing.numerics.compiled import kernel\nfrom app.pricing.middle import inner\n"
        "@kernel\ndef probe(): return inner()\n"
    )
    (pricing / "middle.py").write_text(f"{importing}\ninner = leaf.inner\n")

    def answer_and_cache_hits(value):
        (pricing / "leaf.py").write_text(
            "from app.pricing.numerics.compiled import inlined\n"
            f"@inlined\ndef inner(): return {value}\n"
        )
        return subprocess.check_output([sys.executable, "-Bc", PROBE], cwd=tmp_path, text=True)

    assert [answer_and_cache_hits(value) for value in (1, 1, 2)] == ["1 0\n", "1 1\n", "2 0\n"]


def test_no_kernel_reads_memory_that_it_has_freed():
    """With this variable, glibc fills freed memory with rubbish. Elsewhere it does nothing."""
    program = """
        from app.catalogue.kinds import KINDS
        for kind in (kind for kind in KINDS.values() if kind.needs_warm_up):
            is_simulated = "simulation" in kind.request.model_fields
            quickly = {"simulation": {"paths": 32}} if is_simulated else {}
            for example in kind.examples.values():
                print(kind.pricer(kind.request(**example | quickly)).model_dump_json())
    """
    command = [sys.executable, "-c", textwrap.dedent(program)]
    plain, perturbed = (
        subprocess.check_output(command, env=os.environ | {"MALLOC_PERTURB_": byte}, text=True)
        for byte in ("0", "64")
    )
    assert perturbed == plain


def test_warming_up_leaves_nothing_for_a_request_to_compile():
    program = """
        from numba.core import event
        from app.catalogue.examples.portfolio import EVERY_RULE
        from app.catalogue.kinds import KINDS
        from app.pricing.behaviour.rule import _address_of
        from app.pricing.engine.stages import run_stages
        from tests.support.tapes import portfolio, simulated_loans, with_borrowers

        for kind in KINDS.values():
            kind.warm_up()
        loaded = len(run_stages.signatures), _address_of.cache_info().misses
        kind = KINDS["portfolio"]
        more = {"simulation": {"paths": 32}, "include_cash_flows": True, "payment_delay_days": 5}
        with event.install_recorder("numba:compile") as compiled:
            for world in EVERY_RULE:
                for count in (3, 1001):
                    loans = {"loans": with_borrowers(simulated_loans(count))}
                    kind.pricer(kind.request(**portfolio(**world | more | loans)))
        assert (len(run_stages.signatures), _address_of.cache_info().misses) == loaded
        assert compiled.buffer == []
    """
    subprocess.run([sys.executable, "-c", textwrap.dedent(program)], cwd=ROOT, check=True)


def test_kernels_are_read_from_a_folder_that_takes_no_writes_and_need_none(tmp_path):
    """Root may write anywhere, so the refusal is planted."""
    program = """
        import builtins, errno, os, sys, tempfile
        from app.pricing.numerics import compiled
        def refuse(*_, **__):
            raise OSError(errno.EROFS, "Read-only file system")
        if sys.argv[1] == "read-only":
            os.mkdir = os.replace = os.unlink = tempfile.TemporaryFile = refuse
            opened = builtins.open
            builtins.open = lambda f, m="r", **k: (refuse if "w" in m else opened)(f, m, **k)
        from app.pricing.markets.house_prices import HousePriceModel, _values
        import numpy as np
        levels = np.zeros((3, 128), np.float32)
        home = HousePriceModel().values(levels, levels, np.zeros((2, 128)))
        print(home.shape, len(_values.stats.cache_hits))
    """

    def printed(mode):
        folders = {"NUMBA_CACHE_DIR": str(tmp_path / "kernels"), "XDG_CACHE_HOME": str(tmp_path)}
        command = [sys.executable, "-Bc", textwrap.dedent(program), mode]
        return subprocess.check_output(command, env=os.environ | folders, text=True).strip()

    modes = "read-only", "writable", "read-only"
    assert list(map(printed, modes)) == ["(3, 128) 0", "(3, 128) 0", "(3, 128) 1"]
