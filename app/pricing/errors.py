"""How pricing code says no."""

from pydantic_core import PydanticCustomError


class PricingError(Exception):
    """Valid inputs have no trustworthy answer. The message is meant for the caller."""

    def __init__(self, message: str, field: str = "body") -> None:
        super().__init__(message)
        self.field = field


def invalid(field: str, message: str) -> PydanticCustomError:
    """An error for a model validator to raise, so that it is reported against one field."""
    return PydanticCustomError("invalid_terms", "{message}", {"field": field, "message": message})
