from django.db.models import QuerySet

from apps.auctions.models import Auction, Product, Segment
from apps.common.remembering import remembered
from apps.settlement.defaults import BY_FAMILY
from apps.settlement.models import Load, Terms

LoadKey = tuple[object, str, str]


def default_terms(segment: Segment) -> Terms:
    return Terms(segment=segment, **BY_FAMILY.get(segment.family, {}))


@remembered
def terms_of(segment: Segment) -> Terms:
    return Terms.objects.filter(segment=segment).first() or default_terms(segment)


def default_load(product: Product) -> Load:
    return Load(product=product, name=product.code)


@remembered
def load_of(product: Product) -> Load:
    return Load.objects.filter(product=product).first() or default_load(product)


def load_key(product: Product) -> LoadKey:
    """Equal for products, in any auction, that serve the same customers."""
    unit = product.segment.rulebook.price_unit
    return product.utility_id, unit, load_of(product).name.casefold()


def products_of(auction: Auction) -> QuerySet[Product]:
    products = Product.objects.filter(segment__auction=auction).prefetch_related(
        "segment__auction__segments"
    )
    return products.select_related("segment__auction", "utility").order_by(
        "segment__order", "segment__code", "order", "code"
    )


def product_labels(auction: Auction) -> dict[Product, str]:
    """As files have it: a product's code, after its segment's where it would be ambiguous."""
    products = list(products_of(auction))
    codes = [product.code for product in products]
    return {
        p: p.code if codes.count(p.code) == 1 else f"{p.segment.code} {p.code}" for p in products
    }


def missing_terms(product: Product) -> list[str]:
    """What a contract for this product needs and the product lacks."""
    needed = {
        "utility": product.utility_id,
        "tranche size": product.tranche_size_percent,
        "supply period": product.supply_starts and product.supply_ends,
    }
    return [name for name, value in needed.items() if not value]
