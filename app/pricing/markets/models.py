"""The rate models that a request can name."""

from typing import Annotated

from pydantic import Field

from app.pricing.markets.brennan_schwartz import BrennanSchwartz

Market = Annotated[BrennanSchwartz, Field(discriminator="model")]
