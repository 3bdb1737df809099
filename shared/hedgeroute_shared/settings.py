"""What the operator sets in the environment. Each name has the prefix HEDGEROUTE_."""

from typing import Literal
from urllib.parse import urlsplit

from pydantic import Field, FilePath, HttpUrl, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="HEDGEROUTE_", env_ignore_empty=True)

    api_token: SecretStr | None = None
    max_body_bytes: int = Field(default=limits.FILE_BYTES, gt=0, le=limits.FILE_BYTES)
    page_url: HttpUrl | None = None
    webhook_url: HttpUrl | None = None
    webhook_secret: SecretStr | None = None
    webhook_events: str = ""
    webhook_ca_file: FilePath | None = None
    redis_maxmemory: str | None = Field(default=None, pattern=r"(?i)^\d+([kmg]b?)?$")
    celery_control: bool = False
    retention_days: float = Field(default=30, gt=0, le=36_500)
    lease_seconds: float = Field(default=15, ge=2, le=3_600)
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    @property
    def page_host(self) -> str | None:
        return urlsplit(str(self.page_url or "")).hostname

    @property
    def page_root(self) -> str:
        """The path under which a proxy offers the pages, such as "/routes", or else ""."""
        return urlsplit(str(self.page_url or "")).path.rstrip("/")


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"HEDGEROUTE_{str(fault['loc'][0]).upper()}: {fault['msg']}") from None
