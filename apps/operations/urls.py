from django.urls import path

from apps.operations import mail_views, people_views, views

app_name = "operations"
urlpatterns = [
    path("readyz", views.readyz, name="readyz"),
    path("metrics", views.metrics, name="metrics"),
    path("site/", people_views.site_people, name="people"),
    path("undelivered-mail/", mail_views.of_accounts, name="account_mail"),
    path("a/<slug:slug>/undelivered-mail/", mail_views.of_auction, name="mail"),
]
