from django.urls import include, path

from apps.qualification.views import (
    applicant,
    conduct,
    credit_papers,
    holidays,
    notices,
    outside,
    parts,
    public,
    queue,
    records,
    returning,
    review,
    settings,
)

app_name = "qualification"

about = [
    path("", public.about, name="about"),
    path("calendar/", public.calendar, name="calendar"),
    path("calendar.ics", public.calendar_file, name="calendar_file"),
    path("announcements/", public.announcements, name="announcements"),
    path("documents/", public.documents, name="documents"),
    path("documents/<uuid:key>/", public.posting, name="posting"),
    path("documents/<uuid:key>/remove/", public.remove_posting, name="remove_posting"),
    path("faq/", public.faq, name="faq"),
    path("faq/new/", public.answer, name="new_answer"),
    path("faq/<uuid:key>/", public.answer, name="answer"),
    path("subscribe/", public.subscribe, name="subscribe"),
    path("apply/", applicant.apply, name="apply"),
]
own = [
    path("", applicant.application, name="application"),
    path("<uuid:segment>/part-1/", parts.part1, name="part1"),
    path("<uuid:segment>/part-2/", parts.part2, name="part2"),
    path("<uuid:segment>/due/", parts.due, name="due"),
    path("<uuid:segment>/guarantees/", applicant.guarantees, name="guarantees"),
    path("<uuid:segment>/carry-over/", applicant.carry_over, name="carry_over"),
    path("<uuid:segment>/withdraw/", applicant.withdraw, name="withdraw"),
    path("certify/", applicant.certify, name="certify"),
    path("papers/", credit_papers.send_paper, name="send_paper"),
    path("ties/", applicant.ties, name="ties"),
    path("colleagues/", applicant.colleagues, name="colleagues"),
]
qualification = [
    path("lists/", records.lists, name="lists"),
    path("versions/<uuid:key>/", records.submission, name="submission"),
    path("uploads/<uuid:key>/", records.attachment, name="attachment"),
    path("queue/", queue.queue, name="queue"),
    path("queue/qualify/", queue.qualify, name="qualify"),
    path("notices/", notices.notices, name="notices"),
    path("queue/<uuid:key>/", review.review, name="review"),
    path("queue/<uuid:segment>/send/", notices.release, name="release"),
    path("companies/<uuid:key>/merge/", returning.merge, name="merge"),
    path("elsewhere/", outside.outside, name="outside"),
    path("elsewhere/<uuid:key>/", outside.record_outside, name="record_outside"),
    path("credit/", review.credit, name="credit"),
    path("credit/<uuid:segment>/<uuid:key>/", review.credit_file, name="credit_file"),
    path("instruments/<uuid:key>/", review.decide_instrument, name="decide_instrument"),
    path(
        "instruments/<uuid:key>/release/",
        credit_papers.release_instrument,
        name="release_instrument",
    ),
    path(
        "credit/<uuid:segment>/<uuid:key>/papers/",
        credit_papers.decide_papers,
        name="decide_papers",
    ),
    path("holidays/", holidays.holidays, name="holidays"),
    path("associations/", conduct.associations, name="associations"),
    path("associations/<uuid:segment>/ruling/", conduct.ruling, name="ruling"),
    path("sanctions/", conduct.sanctions, name="sanctions"),
    path("setup/", settings.setup, name="setup"),
    path("setup/<uuid:segment>/terms/", settings.terms, name="terms"),
    path("setup/<uuid:segment>/certifications/", settings.certifications, name="certifications"),
    path("setup/<uuid:segment>/prices/", settings.pricing, name="pricing"),
    path("setup/extraordinary-event/", settings.extraordinary, name="extraordinary"),
]
urlpatterns = [
    path("a/<slug:slug>/about/", include(about)),
    path("a/<slug:slug>/application/", include(own)),
    path("a/<slug:slug>/qualification/", include(qualification)),
    path("subscriptions/<uuid:key>/", public.subscription, name="subscription"),
]
