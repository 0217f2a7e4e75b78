"""What the generated models stand on."""

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    """An unknown field is kept: a later release may add one, and the service names a wrong one."""

    # Building two hundred validators would add half a second to every import.
    model_config = ConfigDict(extra="allow", defer_build=True)
