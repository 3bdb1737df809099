"""An input file, or a table that is held in memory, with the name that messages give it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Source:
    """The name is apart from the path, so that a service never shows where its files lie."""

    path: Path
    name: str
    key: str = field(default="", compare=False)  # the setting that names it
    content: Any = field(default=None, compare=False)  # an upload's bytes, or a data frame

    @classmethod
    def of(cls, path: str | Path) -> "Source":
        return cls(Path(path), str(Path(path)))

    def __str__(self) -> str:
        return self.name

    def __truediv__(self, name: str | Path) -> "Source":
        path = self.path / name
        # A file in this folder is called from there, even if it is given by its whole path.
        is_inside = self.path.is_absolute() and path.is_relative_to(self.path)
        return replace(
            self,
            path=path,
            name=str(Path(self.name, path.relative_to(self.path) if is_inside else name)),
        )

    @property
    def parent(self) -> "Source":
        return replace(self, path=self.path.parent, name=str(Path(self.name).parent))

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @property
    def is_folder(self) -> bool:
        return self.content is None and self.path.is_dir()


HERE = Source.of(".")
