from django.urls import path

from apps.common import views

app_name = "common"
urlpatterns = [
    path("healthz", views.healthz, name="healthz"),
    path("outbox/", views.outbox, name="outbox"),
]
