from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString

from apps.qualification.selectors.security import money

register = template.Library()
register.filter("money", money)

_TONES = {
    "submitted": "accent",
    "posted": "accent",
    "deficient": "warn",
    "reopened": "warn",
    "accepted": "good",
    "rejected": "bad",
    "refused": "bad",
}


@register.simple_tag
def status_tag(status: str, label: str) -> SafeString:
    return format_html('<span class="tag {}">{}</span>', _TONES.get(status, ""), label)
