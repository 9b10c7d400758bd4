from allauth.urls import urlpatterns

from apps.common.access import Rule, declare, walk

__all__ = ["urlpatterns"]

for _name, _pattern, _entry in walk(urlpatterns):
    declare(_entry.callback, Rule("own account, enforced by allauth"))
