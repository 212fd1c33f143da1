"""What the sections of a scenario have in common: the hooks that loading, checking and recording call."""

from __future__ import annotations

import ast
import functools
import inspect
import itertools
import operator
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, get_args

from pydantic import BaseModel, ConfigDict, Discriminator, Tag

from swarmsim.base.errors import InputError
from swarmsim.scenario.line_numbers import Key

if TYPE_CHECKING:
    import numpy as np

    from swarmsim.scenario.schema import Scenario


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    file_keys: ClassVar[tuple[str, ...]] = ()  # made absolute, watched by the window, and kept by batches

    @classmethod
    def infer(cls, scenario: Scenario, sections: dict[Key, Self]) -> dict[Key, Any]:
        """The values that files imply for keys left out, for all the sections of this class at once."""
        return {}

    def check(self, scenario: Scenario, key: Key) -> None:
        """Raise `scenario.error` for what the keys' types cannot see. `key` is this section's own."""

    def warn_of_doubts(self, scenario: Scenario, key: Key) -> None:
        """Call `scenario.warn` for what runs, but probably not as meant."""

    def without_files(self, scenario: Scenario, history: Sequence[Any]) -> dict[str, Any]:
        """The keys to change so that a recording needs no other file. See `self_contained`."""
        return {}

    def imported_files(self) -> list[Path]:
        """The modules that its code imports from beside itself."""
        return []

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: Any) -> Any:
        """Describe each key by the docstring under it. Pydantic's own option would slow every start."""
        schema = handler(core_schema)
        keys = handler.resolve_ref_schema(schema)["properties"]
        for base in reversed(cls.__mro__[: cls.__mro__.index(Section)]):
            for first, second in itertools.pairwise(ast.walk(ast.parse(inspect.getsource(base)))):
                match first, second:
                    case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))) if (
                        name in keys
                    ):
                        keys[name] = dict(
                            sorted((keys[name] | {"description": inspect.cleandoc(text)}).items())
                        )
        return schema

    def named_files(self) -> dict[str, str]:
        """The files that it names, by key."""
        return {name: getattr(self, name) for name in self.file_keys if getattr(self, name) is not None}


class DataSection(Section):
    """A section with a table of numbers, in its `file` or written out under another key."""

    file_keys: ClassVar[tuple[str, ...]] = ("file",)
    rows_key: ClassVar[str]
    layout_keys: ClassVar[tuple[str, ...]] = ()  # they say where in the file the numbers are
    scale_keys: ClassVar[tuple[str, ...]] = ()  # `rows` has them applied

    def rows(self) -> np.ndarray:
        raise NotImplementedError

    def check_rows(self, rows: list[Any]) -> str | None:
        """What is wrong with rows that are written out."""
        return None

    def check(self, scenario: Scenario, key: Key) -> None:
        written = getattr(self, self.rows_key)
        if bool(self.named_files()) == (written is not None):
            raise scenario.error(key, f"give either 'file' or '{self.rows_key}'.")
        if written is None:
            try:
                self.rows()
            except InputError as error:
                raise scenario.error((*key, "file"), str(error)) from None
        elif needless := [name for name in self.layout_keys if getattr(self, name)]:
            raise scenario.error(key, f"'{needless[0]}' describes a file, not '{self.rows_key}'. Remove it.")
        elif fault := self.check_rows(written):
            raise scenario.error((*key, self.rows_key), fault)

    def without_files(self, scenario: Scenario, history: Sequence[Any]) -> dict[str, Any]:
        cleared = dict.fromkeys(self.file_keys + self.layout_keys + self.scale_keys)
        return cleared | {self.rows_key: self.rows().tolist()}


def walk(value: Any, key: Key = ()) -> Iterator[tuple[Key, Section]]:
    """A section, or a list of them, and all the sections inside, with their keys."""
    if isinstance(value, Section):
        yield key, value
        for name, inner in vars(value).items():
            if isinstance(inner, Section | list):
                yield from walk(inner, (*key, name))
    elif value and isinstance(value[0], Section):
        for index, inner in enumerate(value):
            yield from walk(inner, (*key, index))


def one_of(kinds: Sequence[type[Section]], default: str | None = None) -> Any:
    """The type of a key that holds any of these sections, told apart by their `kind`."""

    def read(section: Any) -> str | None:
        kind = section.get("kind", default) if isinstance(section, dict) else getattr(section, "kind", None)
        return None if kind is None else str(kind).strip().lower()

    tagged = [Annotated[kind, Tag(get_args(kind.model_fields["kind"].annotation)[0])] for kind in kinds]
    return Annotated[functools.reduce(operator.or_, tagged), Discriminator(read)]
