"""The pages inside an auction: tokens and bid files."""

from django.urls import URLPattern

app_name = "tools"
urlpatterns: list[URLPattern] = []
