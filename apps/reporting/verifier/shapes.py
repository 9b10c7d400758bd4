"""The shapes of a record and a receipt, and the wording of a difference."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, StrictInt, ValidationError

from apps.reporting.signing import spelling

Json = dict[str, Any]
Hex64 = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
Model = TypeVar("Model", bound=BaseModel)


class Flaw(Exception):
    """Something in a record or a receipt does not hold."""


class Shape(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Signature(Shape):
    algorithm: Literal["Ed25519"]
    public_key: Hex64
    value: Annotated[str, Field(pattern="^[0-9a-f]{128}$")]


class About(BaseModel):
    id: str
    name: str
    kind: str
    seed_hash: Hex64


class Entry(Shape):
    position: StrictInt
    at: AwareDatetime
    kind: str
    actor: str
    data: Json

    def __str__(self) -> str:
        return f"Log entry {self.position} ({self.kind})"


class Link(Shape):
    entry: Entry
    hash: Hex64


class Record(Shape):
    kind: Literal["auction-record"]
    format: Literal[1]
    about: About
    auction: Json
    results: Json
    log: list[Link]
    signature: Signature


class AuctionFile(BaseModel):
    segments: list[Json]


class SegmentResults(Shape):
    rounds: list[Json]
    awards: Json | None


class Results(Shape):
    segments: dict[str, SegmentResults]


class Receipt(Shape):
    kind: Literal["bid-receipt"]
    format: Literal[1]
    about: About
    bidder: str
    round: StrictInt
    sequence: StrictInt
    confirmation_id: str
    confirmed_at: AwareDatetime
    channel: str
    segments: Json
    signature: Signature


class Confirmed(BaseModel):
    """The data of a `bid.confirmed` entry."""

    bidder: str
    round: StrictInt
    sequence: StrictInt
    confirmation_id: str
    channel: str
    segments: Json


class Timed(BaseModel):
    """The data of an entry that moves the clock."""

    round: StrictInt
    deadline: AwareDatetime | None = None


class Published(BaseModel):
    segments: dict[str, Json]


class Reopened(BaseModel):
    #: By segment, as in a `round.published` entry.
    drafts: dict[str, Json]


class Ruled(BaseModel):
    bidder: str
    confirmation_id: str


class Frozen(BaseModel):
    seed_hash: Hex64
    segments: list[Json]


def read(shape: type[Model], value: object, what: object) -> Model:
    try:
        return shape.model_validate(value)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))[:200] or "the top level"
        problem = "Input should be an object" if first["type"] == "model_type" else first["msg"]
        raise Flaw(f"{what} is malformed at {where}: {problem}.") from None


def require_same(found: Any, expected: Any, what: str, source: str) -> None:
    """Compared by spelling, since in Python `true` equals 1."""
    if spelling(found) == spelling(expected):
        return
    path = []
    while isinstance(found, dict | list) and type(found) is type(expected):
        ours, theirs = _members(found), _members(expected)
        key = next(k for k in [*theirs, *ours] if _shown(ours, k) != _shown(theirs, k))
        path.append(str(key))
        if key not in ours or key not in theirs:
            break
        found, expected = ours[key], theirs[key]
    else:
        key, ours, theirs = 0, {0: found}, {0: expected}
    where = f" at {'.'.join(path)}"[:200] if path else ""
    raise Flaw(
        f"{what}{where}: it has {_shown(ours, key)[:200]}, "
        f"but {source} has {_shown(theirs, key)[:200]}."
    )


def _members(value: dict[Any, Any] | list[Any]) -> dict[Any, Any]:
    return value if isinstance(value, dict) else dict(enumerate(value))


def _shown(members: dict[Any, Any], key: Any) -> str:
    return spelling(members[key]) if key in members else "nothing"
