from django.urls import path

from apps.auctions.views import home

app_name = "auctions"
urlpatterns = [
    path("", home.home, name="home"),
    path("a/<slug:slug>/", home.enter, name="enter"),
]
