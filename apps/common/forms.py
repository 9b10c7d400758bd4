from collections.abc import Iterator
from contextlib import contextmanager

from django import forms
from django.contrib import messages
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest

from apps.common.errors import Refused


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


def keep_unposted(form: forms.BaseForm, *names: str) -> None:
    """A program older than these fields does not post them, which must not empty them."""
    for name in names:
        form.fields[name].disabled |= form.is_bound and name not in form.data


@contextmanager
def refusal_shown(where: HttpRequest | forms.BaseForm) -> Iterator[None]:
    """Show a service's refusal on a form, or as a message on the next page."""
    try:
        yield
    except Refused as refusal:
        if isinstance(where, HttpRequest):
            messages.error(where, refusal.message)
        else:
            where.add_error(None, refusal.message)
