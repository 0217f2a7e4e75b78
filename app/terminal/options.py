"""What the commands that read settings have in common."""

import sys
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from pydantic import ValidationError

from app.settings import Settings

DataDir = Annotated[
    Path | None,
    typer.Option(help="Where jobs are kept.", show_default="~/.local/share/mortgage-pricer"),
]
RedisUrl = Annotated[
    str | None, typer.Option(help="redis://, rediss://, redis+sentinel:// or unix://")
]


def settings_from(**options: Any) -> Settings:
    try:
        return Settings(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        fail("\n".join(f"{each['loc'][0]}: {each['msg']}" for each in error.errors()))


def fail(message: str) -> NoReturn:
    print(message, file=sys.stderr)
    raise SystemExit(1)
