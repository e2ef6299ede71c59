"""What the environment can set. A command's options win over it."""

import getpass
from pathlib import Path

from platformdirs import user_cache_path
from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SETTLE_", env_ignore_empty=True)

    store: str = "settle.db"
    user: str = Field(default_factory=_login_name)
    webhook: str | None = None
    cache: Path = Field(default_factory=lambda: user_cache_path("settle"))
