"""The keys of a model file, and what each may hold. The model itself checks the values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from eventgraph.core.errors import InputError, located, quoted, unknown

FORMAT = 1

Names = Annotated[dict[str, Any], Field(default_factory=dict)]
Correlations = Annotated[list[Any], Field(default_factory=list)]

_EXPECTED = {
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in [brackets]",
    "dict_type": "a table",
    "model_type": "a table",
}
_ITEMS = {"states": "state", "outcomes": "outcome", "members": "member", "conditions": "condition"}


def lower_keys(table: Any) -> Any:
    """A table whose keys are fixed words, with those in lower case."""
    if not isinstance(table, dict):
        return table
    lowered = {key.lower(): value for key, value in table.items()}
    if len(lowered) < len(table):
        twice = next(key for key in table if key != key.lower())
        raise InputError(f"two keys differ only in their letter case; see {quoted(twice)}")
    return lowered


class _Table(BaseModel):
    model_config = ConfigDict(strict=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        table = lower_keys(table)
        if not isinstance(table, dict):
            return table
        for key in table:
            if key not in cls.model_fields and key in ("keep", "frequency"):
                raise InputError(f"{key} belongs to the whole model: move it above the first table")
            if key not in cls.model_fields:
                raise unknown("key", key, cls.model_fields)
        return table


class OutcomeTable(_Table):
    name: str | None = None
    when: str | None = None
    probability: Any = None
    status: str | None = None
    to: str | None = None
    end: str | None = None


class StateTable(_Table):
    label: str | None = None
    joint: str = "full"
    otherwise: str = "collapse"
    incomplete: bool = False
    overlapping: bool = False
    correlations: Correlations
    outcomes: list[OutcomeTable] = Field(default_factory=list)
    modes: Names
    conditions: dict[str, str] = Field(default_factory=dict)


class MemberTable(_Table):
    count: Any = 1
    zone: Any = None
    modes: Names
    variables: Names


class StructureTable(_Table):
    stands: str = "standing > 0"
    keep_strength: bool = False
    joint: str = "full"
    depth: Any = None
    cutoff: Any = None
    loads: Names
    members: dict[str, MemberTable] = Field(default_factory=dict)


class LoadTable(_Table):
    node: Any = None
    force: Any = None
    member: Any = None
    distributed: Any = None
    permanent: bool = False


class SkeletonTable(_Table):
    nodes: Any = Field(default_factory=dict)
    supports: Names
    springs: Names
    second_order: bool | None = None
    kind: Any = None
    loads: list[LoadTable] = Field(default_factory=list)
    kinds: Names
    members: Any = Field(default_factory=dict)


class SectionTable(_Table):
    moment: Any = None
    force: Any = None
    permanent: Names
    kinds: Names
    members: Any = Field(default_factory=dict)


class HullTable(_Table):
    moment: Any = None
    permanent: Names
    kinds: Names
    members: Any = Field(default_factory=dict)
    strakes: Any = Field(default_factory=dict)
    symmetric: bool = False
    kind: Any = None


class ModelFile(_Table):
    format: Any = FORMAT
    name: str | None = None
    start: str | None = None
    notes: list[str] = Field(default_factory=list)
    correlations: Correlations
    keep: Any = None
    frequency: Any = None
    parameters: Names
    variables: Names
    consequences: Names
    evidence: Names
    labels: dict[str, str] = Field(default_factory=dict)
    units: Any = Field(default_factory=dict)
    period: Any = None
    uncertain: Names
    states: dict[str, StateTable] = Field(default_factory=dict)
    structure: StructureTable | None = None
    truss: SkeletonTable | None = None
    frame: SkeletonTable | None = None
    section: SectionTable | None = None
    hull: HullTable | None = None


def checked(document: Mapping[str, Any]) -> ModelFile:
    # First of all: a newer file's keys would be refused for the wrong reason.
    version = lower_keys(document).get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"format must be a whole number such as {FORMAT}, not {quoted(version)}")
    if version > FORMAT:
        raise InputError(
            f"format {version} is newer than this release, which reads format {FORMAT}; "
            "upgrade eventgraph"
        )
    try:
        return ModelFile.model_validate(document)
    except ValidationError as errors:
        error = errors.errors()[0]
    with located(_place(error["loc"])):
        if error["type"] == "value_error":
            raise InputError(str(error["ctx"]["error"]))
        wanted = _EXPECTED.get(error["type"], error["msg"])
        raise InputError(f"expected {wanted}, not {quoted(error['input'])}")


def _place(keys: Sequence[str | int]) -> str:
    """A place in the words that the model's own refusals use: state 'deck': outcome 2."""
    words, waiting = [], list(keys)
    while waiting:
        key = waiting.pop(0)
        if key in _ITEMS and waiting:
            item = waiting.pop(0)
            words.append(
                f"{_ITEMS[str(key)]} {item + 1 if isinstance(item, int) else quoted(item)}"
            )
        else:
            words.append(f"item {key + 1}" if isinstance(key, int) else key)
    return ": ".join(words)
