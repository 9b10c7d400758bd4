from django.urls import URLPattern, URLResolver, include, path

from apps.auctions.views import (
    amendments,
    bidders,
    creating,
    home,
    importing,
    invitations,
    overview,
    people,
    rulebook,
    segments,
    timetable,
)

_segment = [
    path("", segments.edit_segment, name="segment"),
    path("remove/", segments.remove_segment, name="remove_segment"),
    path("products/new/", segments.edit_product, name="add_product"),
    path("products/import/", importing.upload, name="import_products"),
    path("products/import/template.<slug:form>", importing.template, name="products_template"),
    path("products/<uuid:key>/", segments.edit_product, name="product"),
    path("products/<uuid:key>/remove/", segments.remove_product, name="remove_product"),
    path("caps/new/", segments.edit_shared_cap, name="add_shared_cap"),
    path("caps/<uuid:key>/", segments.edit_shared_cap, name="shared_cap"),
    path("caps/<uuid:key>/remove/", segments.remove_shared_cap, name="remove_shared_cap"),
    path("rulebook/", rulebook.rulebook, name="rulebook"),
    path("rulebook/rules/", rulebook.edit_rules, name="rules"),
    path("rulebook/replace/", rulebook.replace_rulebook, name="replace_rulebook"),
    path("rulebook/<int:regime>/", rulebook.edit_regime, name="regime"),
    path("rulebook/<int:regime>/remove/", rulebook.remove_regime, name="remove_regime"),
]
_bidders = [
    path("", bidders.bidders, name="bidders"),
    path("new/", bidders.edit_bidder, name="add_bidder"),
    path("import/", importing.upload, name="import_bidders"),
    path("import/template.<slug:form>", importing.template, name="bidders_template"),
    path("<uuid:key>/", bidders.edit_bidder, name="bidder"),
    path("<uuid:key>/remove/", bidders.remove_bidder, name="remove_bidder"),
    path("caps/<uuid:registration>/new/", bidders.edit_cap, name="add_bidder_cap"),
    path("caps/<uuid:registration>/<uuid:key>/", bidders.edit_cap, name="bidder_cap"),
    path(
        "caps/<uuid:registration>/<uuid:key>/remove/", bidders.remove_cap, name="remove_bidder_cap"
    ),
]
_people = [
    path("", people.people, name="people"),
    path("invite/", people.invite, name="invite"),
    path("invite/several/", people.invite_many, name="invite_many"),
    path("import/", importing.upload_invitations, name="import_invitations"),
    path(
        "import/template.<slug:form>", importing.invitations_template, name="invitations_template"
    ),
    path("invitations/<uuid:key>/", people.resend_or_revoke, name="resend_or_revoke"),
    path("<uuid:key>/", people.edit_seat, name="seat"),
    path("<uuid:key>/suspend/", people.suspend, {"suspended": True}, name="suspend"),
    path("<uuid:key>/restore/", people.suspend, {"suspended": False}, name="restore"),
]
_timetable = [
    path("", timetable.timetable, name="timetable"),
    path("days/new/", timetable.add_days, name="add_days"),
    path("blocks/<uuid:key>/", timetable.edit_block, name="block"),
    path("blocks/<uuid:key>/remove/", timetable.remove_block, name="remove_block"),
    path("paces/new/", timetable.edit_pace, name="add_pace"),
    path("paces/<uuid:key>/", timetable.edit_pace, name="pace"),
    path("paces/<uuid:key>/remove/", timetable.remove_pace, name="remove_pace"),
]
_amendments = [
    path("", amendments.amendments, name="amendments"),
    path("<uuid:key>/", amendments.decide, name="amendment"),
    path("<uuid:key>/withdraw/", amendments.withdraw, name="withdraw_amendment"),
]
_setup: list[URLPattern | URLResolver] = [
    path("", overview.setup, name="setup"),
    path("settings/", overview.settings, name="settings"),
    path("freeze/", overview.freeze, name="freeze"),
    path("take-back/", overview.thaw, name="thaw"),
    path("delete/", overview.delete, name="delete"),
    path("definition.json", overview.definition, name="definition"),
    path("segments/", segments.segments, name="segments"),
    path("segments/new/", segments.edit_segment, name="add_segment"),
    path("segments/<uuid:segment>/", include(_segment)),
    path("bidders/", include(_bidders)),
    path("people/", include(_people)),
    path("schedule/", include(_timetable)),
]

app_name = "auctions"
urlpatterns = [
    path("", home.home, name="home"),
    path("new/", creating.create, {"origin": "rulebook"}, name="create"),
    path("new/copy/", creating.create, {"origin": "copy"}, name="create_copy"),
    path("new/import/", creating.create, {"origin": "file"}, name="create_from_file"),
    path("invitations/<uuid:key>/accept/", invitations.accept, name="accept"),
    path("invitations/<slug:token>/", invitations.invitation, name="invitation"),
    path("a/<slug:slug>/", home.enter, name="enter"),
    path("a/<slug:slug>/home/", home.own_home, name="own_home"),
    path("a/<slug:slug>/terms/", overview.terms, name="terms"),
    path("a/<slug:slug>/terms/terms.<slug:form>", overview.terms_file, name="terms_file"),
    path("a/<slug:slug>/terms/fingerprinted.json", overview.fingerprinted, name="fingerprinted"),
    path("a/<slug:slug>/amendments/", include(_amendments)),
    path("a/<slug:slug>/setup/", include(_setup)),
]
