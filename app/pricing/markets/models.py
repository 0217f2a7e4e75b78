"""The rate models that a request can name."""

from typing import Annotated

from pydantic import Field

from app.pricing.markets.brennan_schwartz import BrennanSchwartz
from app.pricing.markets.cir import Cir
from app.pricing.markets.hull_white import HullWhite

Market = Annotated[BrennanSchwartz | HullWhite | Cir, Field(discriminator="model")]
