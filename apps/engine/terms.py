"""A segment's definition: what is bought, from whom, and under which limits."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from .exact import read_decimal, shown, to_units
from .fields import Code, Count, Definition, PositiveCount, PositiveNumber
from .rulebook import Rulebook
from .rulebooks import RULEBOOKS

MOST_PRODUCTS = 100
MOST_BIDDERS = 5_000
# Every tranche can need a lottery ticket, so this bounds the work of closing one round.
MOST_TOTAL_ELIGIBILITY = 500_000

ProductCodes = Annotated[tuple[Code, ...], Field(min_length=1, max_length=MOST_PRODUCTS)]


class ProductTerms(Definition):
    code: Code
    target: PositiveCount
    starting_price: PositiveNumber
    load_cap: PositiveCount | None = None
    reservation_price: PositiveNumber | None = None

    @model_validator(mode="after")
    def _reservation_price_is_reachable(self) -> Self:
        if self.reservation_price is not None and self.reservation_price > self.starting_price:
            raise ValueError(
                f"reservation_price: {self.code}'s must not be above its starting price "
                f"of {self.starting_price}"
            )
        return self


class SharedCap(Definition):
    """The most that any one bidder may hold on these products together."""

    code: Code
    products: ProductCodes
    load_cap: PositiveCount


class BidderCap(Definition):
    """The most that this bidder may hold on these products together. Its rivals are not told."""

    bidder: Code
    products: ProductCodes
    load_cap: Count


class EarlyClose(Definition):
    rounds: PositiveCount
    free_percent: Annotated[Decimal, Field(ge=0, le=100), BeforeValidator(read_decimal)]


class SegmentTerms(Definition):
    code: Code
    rulebook: Rulebook
    load_cap: PositiveCount
    early_close: EarlyClose | None = None
    products: Annotated[tuple[ProductTerms, ...], Field(min_length=1, max_length=MOST_PRODUCTS)]
    bidders: Annotated[dict[Code, Count], Field(max_length=MOST_BIDDERS)]
    shared_caps: Annotated[tuple[SharedCap, ...], Field(max_length=MOST_PRODUCTS)] = ()
    bidder_caps: Annotated[tuple[BidderCap, ...], Field(max_length=4 * MOST_BIDDERS)] = ()

    @field_validator("rulebook", mode="before")
    @classmethod
    def _look_up_a_name(cls, rulebook: object) -> object:
        if not isinstance(rulebook, str):
            return rulebook
        if rulebook not in RULEBOOKS:
            raise ValueError(f"{shown(rulebook)} is not one of {', '.join(RULEBOOKS)}")
        return RULEBOOKS[rulebook]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _refuse_repeats("products", (product.code for product in self.products))
        for index, product in enumerate(self.products):
            self._check_product(f"products.{index}", product)
        for bidder, eligibility in self.bidders.items():
            if eligibility > self.load_cap:
                raise ValueError(
                    f"bidders.{bidder}: an initial eligibility of {eligibility} is above the "
                    f"segment's load cap of {self.load_cap}"
                )
        if sum(self.bidders.values()) > MOST_TOTAL_ELIGIBILITY:
            raise ValueError(f"bidders: total eligibility is above {MOST_TOTAL_ELIGIBILITY:,}")
        if self.early_close and self.rulebook.mechanism != "rollback":
            raise ValueError("early_close: only a rollback auction can close early")
        _refuse_repeats("shared_caps", (cap.code for cap in self.shared_caps))
        for index, shared in enumerate(self.shared_caps):
            self._check_listed(f"shared_caps.{index}.products", shared.products)
        for index, own in enumerate(self.bidder_caps):
            self._check_listed(f"bidder_caps.{index}.products", own.products)
            if own.bidder not in self.bidders:
                raise ValueError(f"bidder_caps.{index}.bidder: {own.bidder} is not registered")
        return self

    def _check_product(self, path: str, product: ProductTerms) -> None:
        widest = self.rulebook.widest_cap(product.target, self.load_cap)
        if product.load_cap is not None and product.load_cap > widest:
            limit = "the segment's load cap" if widest == self.load_cap else "its tranche target"
            raise ValueError(
                f"{path}.load_cap: {product.code}'s cap of {product.load_cap} is above "
                f"{limit} of {widest}"
            )
        places = self.rulebook.price_places
        for name in ("starting_price", "reservation_price"):
            price = getattr(product, name)
            if price is not None and to_units(price, places) is None:
                raise ValueError(f"{path}.{name}: {price} has more than {places} decimal places")

    def _check_listed(self, path: str, codes: tuple[str, ...]) -> None:
        _refuse_repeats(path, codes)
        if unknown := set(codes) - {product.code for product in self.products}:
            raise ValueError(f"{path}: {min(unknown)} is not a product of this segment")


def _refuse_repeats(path: str, codes: Iterable[str]) -> None:
    for code, times in Counter(codes).items():
        if times > 1:
            raise ValueError(f"{path}: {code} is listed more than once")
