"""The pages inside an auction: tokens and bid files."""

from django.urls import include, path

from apps.api import tokens
from apps.api.bid_files import views
from apps.rounds.views.bidding import as_bidder

_auction = [
    path("tokens/", tokens.tokens, name="tokens"),
    path("tokens/<uuid:token>/revoke/", tokens.revoke, name="revoke_token"),
    path("bid/file/", as_bidder(views.explain), name="bid_file"),
    path("bid/file/sheet.<slug:form>", views.download, name="bid_sheet"),
    path("bid/upload/", as_bidder(views.upload), name="upload_bid"),
]

app_name = "tools"
urlpatterns = [path("a/<slug:slug>/", include(_auction))]
