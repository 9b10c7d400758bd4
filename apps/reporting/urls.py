from django.urls import include, path

from apps.reporting import views

_auction = [
    path("reports/", views.index, name="index"),
    path("reports/rounds/<int:round>/", views.round_report, name="round"),
    path("reports/rounds/<int:round>/checkpoint/", views.checkpoint, name="checkpoint"),
    path("reports/closing/", views.closing_report, name="closing"),
    path("charts/", views.charts, name="charts"),
    path("screens/", views.screens, name="screens"),
    path("market-estimates/", views.estimates, name="estimates"),
    path("log/", views.log, name="log"),
    path("record/", views.proof, name="proof"),
    path("record/download/", views.record, name="record"),
    path("receipts/<slug:confirmation_id>/signed/", views.receipt, name="receipt"),
]

app_name = "reporting"
urlpatterns = [path("a/<slug:slug>/", include(_auction))]
