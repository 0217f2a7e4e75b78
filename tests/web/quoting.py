"""What the tests read off the quoting screen."""

import re
import uuid

from playwright.sync_api import expect

from tests.web.by_hand import level_payment, money
from tests.web.visit import offer

ON_EXAMPLES = "/?market=example"  # Or else the page takes the set that some test stored last.
LOANS = ("Fixed-rate", "ARM", "CWM")
CURVE = "Date,1 Mo,1 Yr,10 Yr\n10/10/2023,5.60,5.37,4.66\n10/06/2023,5.59,5.43,4.78\n"
HOUSE_PRICES = {"service_flow": 0.04, "volatility": 0.06}


def new_name():
    return f"desk-{uuid.uuid4().hex[:6]}"


def store(service, name, rate=0.04, **changes):
    curve = {"zero_rates": {"1Y": rate, "30Y": rate}}
    assumptions = {
        "market": {
            "model": "hull_white",
            "curve": curve,
            "mean_reversion": 0.03,
            "volatility": 0.01,
        },
        "prepayment": {"model": "refinancing", "mortgage_rate": 0.06},
        "spread": 0.012,
        "servicing_fee": 0.003,
        "market_date": "2024-03-01",
    }
    response = service.http.put(f"/v1/assumptions/{name}", json=assumptions | changes)
    assert response.is_success, response.text
    return response.json()


def figures(page):
    """Each card's values, once all have come."""
    expect(page.locator('.offer[data-state="ready"], #costs[data-state="ready"]')).to_have_count(4)
    return page.locator(".offer .value:visible").all_inner_texts()


def row(page, loan, name):
    return offer(page, loan).locator(f"dl > .{name}")


def value(page, loan, name):
    return row(page, loan, name).locator(".value")


def rate_of(page, loan):
    figures(page)
    return round(float(value(page, loan, "rate").inner_text().rstrip("%")) / 100, 8)


def points_of(page, loan):
    """In cents, and negative for a credit."""
    text = value(page, loan, "points").inner_text()
    size = round(100 * float(re.sub(r"[^\d.]", "", text) or 0))
    return -size if "credit" in text else size


def cost_row(page, label):
    table = page.get_by_role("group", name="Cost of each loan")
    heads = table.get_by_role("columnheader").all_inner_texts()
    line = table.get_by_role("row").filter(has_text=label)
    return dict(zip(heads, line.locator("th, td").all_inner_texts(), strict=True))


def expect_arm_payment(page, principal, rate=0.055, months=360):
    payment = money(level_payment(100 * principal, rate, months))
    expect(value(page, "ARM", "payment")).to_have_text(payment)


def posted(page, kind):
    """Fills with the body of each job of this kind that the page submits from now on."""
    bodies = []

    def hear(request):
        if request.url.endswith(f"/v1/jobs/{kind}"):
            bodies.append(request.post_data_json)

    page.on("request", hear)
    return bodies


def sheets(page):
    """On Letter and on A4."""
    return [len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=f))) for f in ("Letter", "A4")]


def printed_text(page):
    page.emulate_media(media="print")
    try:
        return page.locator("body").inner_text()
    finally:
        page.emulate_media(media="null")
