"""Which models hold terms. Each app lists its own as `TABLES` in a `term_tables` module.

Every field of a listed model is a term unless its table declares it free. Being one is all it
takes to be frozen, fingerprinted, shown, amended, copied and carried by the definition file.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from functools import cache, cached_property
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.db.models import Model, Q
from django.forms import model_to_dict
from django.utils.text import capfirst
from pydantic_core import to_jsonable_python

from apps.accounts.models import Organisation
from apps.auctions.consistency import Fault, Invalid, plain
from apps.auctions.discovery import modules_named
from apps.auctions.models import Auction, Product, Role, Segment
from apps.files import Cell, DataTable

#: The one term of a table of `many` rows: all of them.
ROWS = "rows"
_UTILITY_ROLES = (Role.OBSERVER, Role.CREDIT_REVIEWER)
_TO_AUCTION = {"auction": "", "segment": "__auction", "product": "__segment__auction"}

Owner = Auction | Segment | Product
M = TypeVar("M", bound=Model)


class AllBut:
    """Every name but these, including the names of fields that are yet to be added."""

    def __init__(self, *names: str) -> None:
        self.names = names

    def __contains__(self, name: object) -> bool:
        return name not in self.names


ALL = AllBut()


@dataclass(frozen=True, eq=False)
class Table:
    #: Stored in fingerprints, records and definition files, so it never changes.
    name: str
    title: str
    model: type[Any]
    #: The path from a row to the auction, segment or product that it belongs to. Empty for those.
    per: str = ""
    _: KW_ONLY
    #: Whether an owner has any number of rows. They are then frozen and amended as one term.
    many: bool = False
    #: The unsaved row that stands in while an owner has none. The freeze stores it.
    default: Callable[[Any], Model] | None = None
    #: Fields that are not terms.
    free: Container[str] = ()
    #: Frozen, but not announced: these stay out of the fingerprint and cannot be amended.
    secret: Container[str] = ()
    #: Announced, and beyond amendment.
    fixed: Container[str] = ()
    #: Where an empty value means "not known yet". Elsewhere it is a value, such as "no deadline".
    blanks: Container[str] = ()
    #: What the Terms page words for itself, and so leaves out of its plain listing.
    described: Container[str] = ()
    #: Whether Terms lists it at the end, after all that a bidder prices.
    is_appendix: bool = False
    #: Labels, where a field's own will not do.
    names: Mapping[str, str] = field(default_factory=dict)
    #: For the listing of a value that does not read well as it is.
    wording: Mapping[str, Callable[[Any], Cell | DataTable]] = field(default_factory=dict)
    #: Whether copies and definition files carry it as it is.
    travels: bool = True
    #: What would let a mock's bidders guess the real prices. With `ALL`, the rows stay behind,
    #: and a regulator from whom prices are withheld does not see them either.
    not_for_mocks: Container[str] = ()
    #: What is wrong with a row, beyond what its columns check.
    faults: Callable[[Any], Iterable[Fault]] = lambda row: ()

    @property
    def level(self) -> str:
        """Whose terms these are: "auction", "segment" or "product"."""
        return self.per.rpartition("__")[2] or self.model.__name__.lower()

    @cached_property
    def fields(self) -> dict[str, Any]:
        meta = self.model._meta
        return {
            each.name: each
            for each in (*meta.fields, *meta.many_to_many)
            if not each.primary_key and each.name not in self.free and each.name != self.per
        }

    @cached_property
    def labels(self) -> dict[str, str]:
        """What one row holds, in the order in which it is shown."""
        own = {name: str(capfirst(each.verbose_name)) for name, each in self.fields.items()}
        return own | dict(self.names)

    def read(self, row: Any) -> dict[str, Any]:
        """A row's terms as JSON, in which equal values are spelt alike."""
        return {name: spelt(getattr(row, name)) for name in self.fields}

    def assign(self, row: Any, values: Mapping[str, Any]) -> None:
        """The reverse of `read`, for some or all of a row's terms. Raises `Invalid`."""
        for name, value in values.items():
            if name not in self.fields:
                raise Invalid([(name, "There is no such term.")])
            try:
                setattr(row, name, self._value(row, self.fields[name], value))
            except ValidationError as error:
                raise Invalid([(name, " ".join(error.messages))]) from None
            except (TypeError, ValueError, ArithmeticError):
                raise Invalid([(name, "This is not a value that the term can have.")]) from None

    def cell(self, name: str, value: Any) -> Cell:
        """A plain value from `read`, as a figure, a date or words."""
        column = self.fields[name]
        if column.choices:
            return str(dict(column.flatchoices).get(value, value))
        if isinstance(column, models.TimeField):
            return str(value)[:5]
        if isinstance(column, models.DecimalField | models.DateField):
            value = column.to_python(value)
        cell: Cell = value
        return cell

    def rows(self, auction: Auction, owners: Iterable[Owner]) -> list[tuple[Owner, list[Any]]]:
        """Each owner with its stored rows, or with the default in their place."""
        if not self.per:
            return [(owner, [owner]) for owner in owners]
        stored = self.model.objects.filter(**{self.per + _TO_AUCTION[self.level]: auction})
        related = [name for name, each in self.fields.items() if each.is_relation]
        found = defaultdict(list)
        for row in stored.annotate(owner_key=models.F(self.per)).prefetch_related(*related):
            found[row.owner_key].append(row)
        default = self.default
        return [(o, found[o.pk] or ([default(o)] if default else [])) for o in owners]

    def forget_default(self, owner: Owner) -> None:
        """Drop the owner's row if it only repeats the default."""
        row = self.model.objects.filter(**{self.per: owner}).first()
        if row and self.default:
            rows = row, self.default(owner)
            stored, default = (self.read(e) | model_to_dict(e, self._free_fields) for e in rows)
            if stored == default:
                row.delete()

    @property
    def _free_fields(self) -> list[str]:
        return [each.name for each in self.model._meta.fields if each.name in self.free]

    def _value(self, row: Any, column: Any, value: Any) -> Any:
        if value is None:
            if not column.null:
                raise ValidationError("It needs a value.")
            return None
        if isinstance(column, models.JSONField):
            return value
        if not column.is_relation:
            if isinstance(value, list | dict):
                raise TypeError
            return column.to_python(str(value))  # as text, so that 2.5 is not taken for 2
        if value == spelt(getattr(row, column.name, None)):
            return getattr(row, column.name)
        owner = getattr(row, self.per) if self.per else row
        segment = getattr(owner, "segment", owner)
        known = segment.products.all()
        if column.related_model is Organisation:
            here = Q(products__segment__auction=segment.auction_id)
            seated = Q(seats__auction=segment.auction_id, seats__role__in=_UTILITY_ROLES)
            known = Organisation.objects.filter(here | seated, name=value)
        if found := next((each for each in known if str(each) == value), None):
            return found
        raise ValidationError(f"This auction has no {column.verbose_name} called {value}.")


class OverDefault(models.Manager[M]):
    """For the model of a table with a default. The one that the freeze stored yields to `create`.

    Under the auction's lock the guard still refuses a row that alters a frozen term.
    """

    def create(self, **fields: Any) -> M:
        table = next(each for each in all_tables().values() if each.model is self.model)
        with transaction.atomic():
            table.forget_default(getattr(self.model(**fields), table.per))
            return super().create(**fields)


def spelt(value: Any) -> Any:
    """A company or a product goes by its name, so that a reader can check the fingerprint."""
    if isinstance(value, Decimal):
        return plain(value)
    if isinstance(value, Model):
        return str(value)
    if isinstance(value, models.Manager):
        return sorted(map(str, value.all()))
    if isinstance(value, dict):
        return {str(key): spelt(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [spelt(each) for each in value]
    return to_jsonable_python(value)


@cache
def all_tables() -> dict[str, Table]:
    return {table.name: table for each in modules_named("term_tables") for table in each.TABLES}
