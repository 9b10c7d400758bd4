from django.urls import include, path

from apps.practice.views import mocks, simulator

_auction = [
    path("practice/", mocks.practice, name="practice"),
    path("practice/close-round/", mocks.close_round, name="close_round"),
    path("trials/", mocks.trials, name="trials"),
    path("simulator/", simulator.simulator, name="simulator"),
    path("simulator/<uuid:key>/", simulator.simulation, name="simulation"),
    path("simulator/<uuid:key>/delete/", simulator.delete, name="delete_simulation"),
    path("simulator/<uuid:key>/result.<slug:form>", simulator.download, name="simulation_file"),
]

app_name = "practice"
urlpatterns = [path("a/<slug:slug>/", include(_auction))]
