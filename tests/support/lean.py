"""The same processes with only the ARM valuation and the quotes, so that they start sooner."""

from tests.support import service

_FEW_KINDS = """
import sys, types
for area in ("offers", "desk", "portfolio", "credit", "delinquency"):
    sys.modules[f"app.catalogue.kinds.{area}"] = types.SimpleNamespace(KINDS=())
"""


class Running(service.Running):
    prelude = _FEW_KINDS


class Service(service.Service):
    prelude = _FEW_KINDS
