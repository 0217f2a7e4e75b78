"""Every setting. Each is also an environment variable, such as MORTGAGE_PRICER_REDIS_URL."""

import os
from pathlib import Path

from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from redis.connection import parse_url

ENV_PREFIX = "MORTGAGE_PRICER_"
DEFAULT_URL = "http://127.0.0.1:8000"


class StartupError(Exception):
    """The service cannot start. The message says what to change."""


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _user_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "mortgage-pricer"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=ENV_PREFIX, env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: int = Field(default_factory=_usable_cores, ge=0, le=1024)
    data_dir: Path = Field(default_factory=_user_data_dir)
    redis_url: str | None = Field(None, repr=False)
    retention_seconds: int = Field(7 * 24 * 3600, ge=1, le=100 * 365 * 24 * 3600)
    job_timeout_seconds: int = Field(3600, ge=1)
    quote_cache_bytes: int = Field(32 * 2**20, ge=0)
    max_heavy_requests: int = Field(64, ge=1)
    max_body_bytes: int = Field(4 * 2**20, ge=1)
    max_bulk_body_bytes: int = Field(64 * 2**20, ge=1)
    max_file_bytes: int = Field(64 * 2**20, ge=1)

    @field_validator("redis_url")
    @classmethod
    def _is_redis_url(cls, url: str | None) -> str | None:
        if url is not None:
            parse_url(url)
        return url

    def required_redis_url(self) -> str:
        if self.redis_url is None:
            raise StartupError(
                f"No Redis to use: give --redis-url or set {ENV_PREFIX}REDIS_URL,"
                " or run `mortgage-pricer serve`, which brings its own."
            )
        return self.redis_url

    def as_environment(self) -> dict[str, str]:
        values = self.model_dump(exclude_none=True)
        return {ENV_PREFIX + name.upper(): str(value) for name, value in values.items()}
