from django.urls import include, path

urlpatterns = [
    path("", include("apps.common.urls")),
    path("", include("apps.operations.urls")),
    path("accounts/", include("apps.accounts.urls")),
    path("", include("apps.auctions.urls")),
    path("", include("apps.qualification.urls")),
    path("", include("apps.rounds.urls")),
    path("", include("apps.reporting.urls")),
    path("", include("apps.settlement.urls")),
    path("", include("apps.practice.urls")),
    path("", include("apps.practice.demo.urls")),
    path("", include("apps.api.pages")),
    path("api/", include("apps.api.urls")),
]
