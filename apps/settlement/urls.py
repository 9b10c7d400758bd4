from django.urls import include, path

from apps.settlement.views import (
    contracts,
    credit,
    endings,
    imports,
    lines,
    results,
    statements,
    takeovers,
    terms,
)

app_name = "settlement"

after_the_close = [
    path("", results.result, name="result"),
    path("decide/<uuid:segment>/", results.decide, name="decide"),
    path("release/<uuid:segment>/", results.release, name="release"),
    path("contracts/", contracts.contracts, name="contracts"),
    path("contracts/<uuid:key>/", contracts.contract, name="contract"),
    path("contracts/<uuid:key>/amounts/", contracts.amounts, name="amounts"),
    path("contracts/<uuid:key>/offer/", takeovers.offer_step_up, name="offer_step_up"),
    path("contracts/<uuid:key>/replace/", takeovers.replace, name="replace"),
    path("contracts/<uuid:key>/end/", takeovers.end_by_agreement, name="end_by_agreement"),
    path("contracts/step-up/<uuid:key>/", takeovers.step_up, name="step_up"),
    path("contracts/step-up/<uuid:key>/assign/", takeovers.assign_step_up, name="assign_step_up"),
    path("guarantees/", contracts.guarantees, name="guarantees"),
    path("guarantees/new/", contracts.add_guarantee, name="add_guarantee"),
    path("guarantees/forfeit/<uuid:key>/", contracts.forfeit, name="forfeit"),
    path("customer-price/", terms.prices, name="prices"),
    path("customer-price/<uuid:key>/", terms.rate_inputs, name="rate_inputs"),
    path("exposure/", credit.accounts, name="accounts"),
    path("exposure/<uuid:key>/", credit.account, name="account"),
    path("exposure/<uuid:key>/standing/", credit.standing, name="standing"),
    path("exposure/<uuid:key>/security/", credit.posting, name="posting"),
    path("exposure/<uuid:key>/letters/<uuid:letter>/", credit.letter, name="letter"),
    path("exposure/<uuid:key>/default/", endings.record_default, name="record_default"),
    path("exposure/defaults/<uuid:key>/", endings.default, name="default"),
    path("exposure/defaults/<uuid:key>/terminate/", endings.terminate, name="terminate"),
    path("exposure/endings/<uuid:key>/", endings.ending, name="ending"),
    path(
        "exposure/endings/<uuid:key>/payment/",
        endings.termination_payment,
        name="termination_payment",
    ),
    path("statements/", statements.statements, name="statements"),
    path("statements/<uuid:key>/", statements.statement, name="statement"),
    path("lines/", lines.lines, name="lines"),
    path("lines/new/", lines.line, name="add_line"),
    path("lines/<uuid:key>/", lines.line, name="line"),
    path("lines/<uuid:key>/actual/", lines.actual_price, name="actual_price"),
    path("lines/transmission/", lines.transmission, name="add_transmission"),
    path("lines/transmission/<uuid:key>/", lines.transmission, name="transmission"),
    path("marks/", credit.marks, name="marks"),
    path("data/", imports.imports, name="imports"),
    path("data/<slug:name>/", imports.import_table, name="import"),
    path("terms/", terms.terms, name="terms"),
    path("terms/segment/<uuid:key>/", terms.segment_terms, name="segment_terms"),
    path("terms/product/<uuid:key>/", terms.product_terms, name="product_terms"),
    path("earlier-contracts/", terms.earlier, name="earlier"),
]

urlpatterns = [
    path("a/<slug:slug>/settlement/", include(after_the_close)),
    path("a/<slug:slug>/public-results/", results.public_results, name="public_results"),
]
