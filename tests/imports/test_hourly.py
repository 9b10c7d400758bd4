from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from apps.settlement.models import HourlyMonth

EASTERN = ZoneInfo("America/New_York")
TIMES = "datetime_beginning_utc,datetime_beginning_ept"
READINGS = "product", "month", "final", "energy_mwh", "spot_amount"


def hours(month, count=1, more=0):
    start, end = (
        datetime(2026, m, 1, tzinfo=EASTERN).astimezone(UTC) for m in (month, month + count)
    )
    for index in range(int((end - start).total_seconds()) // 3600 + more):
        hour = start + timedelta(hours=index)
        yield ",".join(f"{t:%-m/%-d/%Y %-I:%M:%S %p}" for t in (hour, hour.astimezone(EASTERN)))


def load_file(times, areas=(("PS", "PS", "1000.5"),), verified="True"):
    head = f"{TIMES},nerc_region,mkt_region,zone,load_area,mw,is_verified"
    return [head] + [f"{t},RFC,MIDATL,{','.join(area)},{verified}" for t in times for area in areas]


def price_file(times, price=lambda index: "30.000000", figure="total_lmp_da"):
    head = f"{TIMES},pnode_id,pnode_name,type,{figure},row_is_current,version_nbr"
    return [head] + [f"{t},51301,PSEG,ZONE,{price(i)},TRUE,2" for i, t in enumerate(times)]


def preview(clerk, lines):
    return clerk.preview("metering", "\r\n".join(lines))


@pytest.mark.parametrize(("month", "energy"), [(3, "743371.5"), (11, "721360.5"), (7, "744372")])
@pytest.mark.parametrize("columns", [slice(None), slice(1, None)], ids=["both", "eastern only"])
def test_days_of_23_and_25_hours(clerk, month, energy, columns):
    preview(
        clerk, [",".join(line.split(",")[columns]) for line in load_file(hours(month))]
    ).confirm()
    assert clerk.stored("metering", *READINGS) == [
        ("PSE&G", f"2026-{month:02}-01", "True", energy, None)
    ]


@pytest.mark.parametrize("order", [1, -1])
def test_load_and_prices_give_the_spot_amount_hour_by_hour(clerk, order):
    load = load_file(hours(6), [("PS", "PS", "10")], verified="False")
    load[1] = load[1].replace(",10,", ",110,")
    prices = price_file(hours(6), lambda index: "30.5" if index else "-20", "total_lmp_rt")
    prices.append(prices[1].replace("-20,TRUE,2", "999,FALSE,1"))
    for lines in [load, prices][::order]:
        preview(clerk, lines).confirm()
    # 719 hours × 10 MW × $30.50, less 110 MW × $20
    assert clerk.stored("metering", *READINGS) == [
        ("PSE&G", "2026-06-01", "False", "7300", "217095")
    ]
    clerk.open("metering").undo()
    assert bool(HourlyMonth.objects.get().load) != bool(HourlyMonth.objects.get().prices)
    assert clerk.stored("metering", "spot_amount") == [(None,)][: order + 1]


def test_a_missing_or_repeated_hour_is_named(clerk):
    lines = load_file(hours(11))
    assert preview(clerk, lines[:3] + lines[4:]).problems == [
        "PS lacks an hour of Nov 2026: 1 Nov 2026, 01:00 EST."
    ]
    assert preview(clerk, [*lines, lines[2]]).problems == [
        "Row 723: PS has the hour from 1 Nov 2026, 01:00 EDT twice: also in row 3."
    ]


def test_a_month_that_the_file_cuts_short_is_left_out(clerk):
    page = preview(clerk, [*load_file(hours(6, more=1)), "Total,,,,,,721360.5,"])
    assert "Row 723: It is not an hour." in page.words
    assert "PSE&G, Jul 2026: It lacks 743 hours of Jul 2026: 1 Jul 2026, 01:00 EDT;" in page.words
    page.confirm()
    assert clerk.stored("metering", "month") == [("2026-06-01",)]


def test_months_are_those_of_the_auctions_zone(clerk):
    clerk.auction.time_zone = "America/Chicago"
    clerk.auction.save()
    lines = load_file(hours(6, more=1), [("PS", "PS", "1")])
    lines[-1] = lines[-1].replace(",1,", ",101,")
    preview(clerk, lines).confirm()
    assert clerk.stored("metering", "month", "energy_mwh") == [("2026-06-01", "820")]


def test_each_product_takes_the_zone_or_area_that_is_chosen(clerk):
    areas = [("AE", "AECO", "10"), ("AE", "VMEU", "1"), ("RTO", "RTO", "n/a")]
    page = preview(clerk, load_file(hours(6), areas))
    assert "720 hours of AE: AECO + VMEU ACE Jun 2026 Final 7,920.000" in page.words
    assert "RTO: No product takes these." in page.words
    ace = clerk.auction.segments.get().products.get(code="ACE")
    page.choose({f"answer:{ace.pk}": "AE: AECO alone", "answer:basis": "preliminary"}).confirm()
    assert clerk.stored("metering", *READINGS) == [("ACE", "2026-06-01", "False", "7200", None)]
