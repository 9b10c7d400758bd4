from django.urls import path

from apps.practice.demo import views

app_name = "demo"
urlpatterns = [
    path("demo/<slug:slug>/enter/", views.enter, name="enter"),
    path("demo/<slug:slug>/move-on/", views.move_on, name="move_on"),
    path("demo/<slug:slug>/wait/", views.wait, name="wait"),
    path("demo/<slug:slug>/again/", views.again, name="again"),
]
