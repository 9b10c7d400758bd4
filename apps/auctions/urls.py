from django.urls import path

from apps.auctions.views import home, invitations

app_name = "auctions"
urlpatterns = [
    path("", home.home, name="home"),
    path("a/<slug:slug>/", home.enter, name="enter"),
    path("invitations/<uuid:key>/accept/", invitations.accept, name="accept"),
    path("invitations/<slug:token>/", invitations.invitation, name="invitation"),
]
