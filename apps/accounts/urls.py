from allauth.urls import urlpatterns as allauth_patterns
from django.urls import path

from apps.accounts import views
from apps.common.access import Rule, declare, walk

urlpatterns = [
    path("2fa/totp/activate/", views.Enrol.as_view(), name="mfa_activate_totp"),
    *allauth_patterns,
]
for _name, _pattern, _entry in walk(urlpatterns):
    declare(_entry.callback, Rule("own account, enforced by allauth"))

urlpatterns.append(path("name/", views.name, name="account_name"))
