"""Whether a company was formed in the United States, from the place that it gives."""

import re

_STATES = (
    "alabama, alaska, arizona, arkansas, california, colorado, connecticut, delaware, "
    "district of columbia, florida, georgia, hawaii, idaho, illinois, indiana, iowa, kansas, "
    "kentucky, louisiana, maine, maryland, massachusetts, michigan, minnesota, mississippi, "
    "missouri, montana, nebraska, nevada, new hampshire, new jersey, new mexico, new york, "
    "north carolina, north dakota, ohio, oklahoma, oregon, pennsylvania, rhode island, "
    "south carolina, south dakota, tennessee, texas, utah, vermont, virginia, washington, "
    "washington dc, west virginia, wisconsin, wyoming"
)
_CODES = (
    "ak al ar az ca co ct dc de fl ga hi ia id il in ks ky la ma md me mi mn mo ms mt nc nd ne nh "
    "nj nm nv ny oh ok or pa ri sc sd tn tx ut va vt wa wi wv wy"
)
STATES, CODES = frozenset(_STATES.split(", ")), frozenset(_CODES.split())
_COUNTRY = re.compile(r"\b(united states( of america)?|usa?)\b")
_FILLER = re.compile(r"\b(the|state of|commonwealth of)\b")


def is_domestic(place: str) -> bool:
    """A state or the District of Columbia, which leaves out the territories.

    What cannot be read as one counts as foreign, and a credit reviewer can correct it.
    """
    text, names_country = _COUNTRY.subn("", place.casefold().replace(".", ""))
    parts = [" ".join(re.findall(r"\w+", part)) for part in _FILLER.sub("", text).split(",")]
    if not (parts := [part for part in parts if part]):
        return bool(names_country)
    *towns, last = parts
    if towns and not names_country:
        # After a town, these could as well be countries: "Munich, DE" or "Tbilisi, Georgia".
        return last in STATES - {"georgia"} or last == "dc"
    return last in STATES | CODES
