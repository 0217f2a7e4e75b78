"""What a quote is priced on, and what its link, its print and the lender's panel give away."""

import math
import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.service import Service
from tests.web.by_hand import level_payment, money
from tests.web.quoting import (
    CURVE,
    HOUSE_PRICES,
    LOANS,
    ON_EXAMPLES,
    expect_arm_payment,
    figures,
    new_name,
    points_of,
    posted,
    printed_text,
    rate_of,
    row,
    sheets,
    store,
    value,
)
from tests.web.test_market import SOFR
from tests.web.visit import (
    Visitor,
    check_usable,
    csv_file,
    field,
    go,
    offer,
    wait_for_charts,
)

LENDERS_WORDS = re.compile("spread|servicing|option|profit|per 100|±", re.IGNORECASE)


def open_panel(page):
    page.get_by_text("Lender’s panel", exact=True).click()  # noqa: RUF001


def use_own_figures(page):
    page.get_by_text("Market assumptions").first.click()
    field(page, "Stored set").select_option("")


def test_assumptions_are_remembered_and_a_link_carries_them_to_another_browser(visitor):
    page = visitor.open(ON_EXAMPLES)
    expect(page.locator("#market-badge")).to_have_text("Examples")
    on_examples = figures(page)
    expect(page.locator("#warnings")).to_contain_text("example market")
    page.locator("#curve-file").set_input_files(csv_file("yields.csv", CURVE))
    expect(offer(page, "ARM")).to_contain_text("8.35% fully indexed")
    field(page, "House volatility").fill("15")
    field(page, "Home price").fill("640k")
    expect(page).to_have_url(re.compile("price=640k.*home_volatility=15"))
    link, sent = page.url, figures(page)

    go(page, "/")
    expect(page.locator("#basis")).to_contain_text("Treasury curve of Oct 10, 2023")
    expect(page.locator("#warnings")).to_contain_text("The curve is that of Oct 10, 2023")
    expect(field(page, "House volatility")).to_have_value("15%")
    go(page, ON_EXAMPLES)
    assert figures(page) == on_examples

    other = visitor.open(link)
    assert figures(other) == sent != on_examples
    expect(other.locator("#market-badge")).to_have_text("From the link")
    go(other, "/")
    use_own_figures(other)
    assert figures(other) == on_examples


def test_an_old_link_means_what_it_meant_and_is_passed_on_without_the_lenders_costs(visitor):
    loan = "price=%24600%2C000&down=25%25&term=30+years&fees=%244%2C000&product=7/6&rate=5.9%25"
    own = "curve=1M4.5_10Y4.4&index=4.7%25&psa=150+PSA&spread=1.37%25&servicing=0.31%25"
    page = visitor.open("/dashboard")
    jobs = posted(page, "offers")
    go(page, f"/?{loan}&margin=3%25&caps=5/2/5&fall=30%25&recovery=10&{own}")
    expect_arm_payment(page, 450_000, 0.059)
    expect(offer(page, "ARM")).to_contain_text("7.7% fully indexed")
    assert (jobs[-1]["spread"], jobs[-1]["servicing_fee"]) == (0.0137, 0.0031)
    assert jobs[-1]["prepayment"] == {"model": "psa", "speed": 150}
    assert jobs[-1]["products"][1]["loan"]["index_spread"] == 0.002

    expect(page).to_have_url(re.compile("quoted_on"))
    link, sent, against = page.url, figures(page), row(page, "ARM", "points").inner_text()
    assert not {"spread", "servicing"} & set(parse_qs(urlsplit(link).query))
    page.reload()
    assert figures(page) == sent
    expect(field(page, "Servicing")).to_have_value("0.31%")
    expect(page.locator("#warnings")).not_to_contain_text("came with the link")

    jobs.clear()
    other = visitor.open(link)
    assert (figures(other), row(other, "ARM", "points").inner_text(), jobs) == (sent, against, [])
    expect(other.locator("#warnings")).to_contain_text("came with the link")
    expect(other.locator("#warnings")).to_contain_text("quoted with a warning")
    field(other, "Years to stay").fill("9")
    figures(other)
    assert jobs == []
    field(other, "Credit score").fill("640")
    figures(other)
    expect(other.locator("#warnings")).not_to_contain_text("came with the link")
    assert jobs[-1]["borrower"]["credit_score"] == 640


def test_a_quote_takes_the_set_chosen_here_or_else_the_newest(visitor, service):
    chosen, newest = new_name(), new_name()
    store(service, chosen)
    store(service, newest, rate=0.05)
    page = visitor.open()
    expect(page.locator("#basis")).to_contain_text(f"{newest}, version 1")
    page.get_by_text("Market assumptions").first.click()
    field(page, "Stored set").select_option(chosen)
    go(page, "/")
    expect(page.locator("#basis")).to_contain_text(f"{chosen}, version 1")


def test_a_quote_takes_a_stored_set_and_its_link_keeps_the_version(visitor, service):
    name = new_name()
    first = store(service, name, credit={"model": "score_and_ltv"})
    page = visitor.open(ON_EXAMPLES)
    on_examples, jobs = figures(page), posted(page, "offers")
    page.get_by_text("Market assumptions").first.click()
    field(page, "Stored set").select_option(name)
    expect(page.locator("#basis")).to_contain_text(f"{name}, version 1 (market of Mar 1, 2024)")
    expect(page.get_by_text(first["warnings"][0])).to_be_visible()
    expect(field(page, "Rate volatility")).to_be_hidden()
    field(page, "Credit score").fill("700")
    figures(page)

    plain, cwm = sorted(jobs[-2:], key=lambda job: "house_prices" in job)
    assert "house_prices" not in plain
    assert cwm["house_prices"] == {"service_flow": 0.03, "volatility": 0.1}
    offers = [each for job in (plain, cwm) for each in service.result(job, "offers")["offers"]]
    assert [each["name"] for each in offers] == ["fixed", "arm", "cwm"]
    expect(offer(page, "CWM")).to_contain_text("The set has no rental yield")
    expect(offer(page, "ARM")).to_contain_text("6.75% fully indexed")
    for loan, priced in zip(LOANS, offers, strict=True):
        rung = min(priced["rates"], key=lambda each: abs(each["points"]))
        assert rate_of(page, loan) == rung["rate"]
        assert points_of(page, loan) == pytest.approx(400_000 * rung["points"], abs=201)
        expect(value(page, loan, "payment")).to_have_text(f"${rung['monthly_payment']:,.2f}")
    asked = {urlsplit(url).path for url in visitor.requested if "/v1/" in url}
    routes = {path for path in asked if not re.fullmatch("/v1/jobs/[0-9a-f]{16,}", path)}
    assert routes == {"/v1/assumptions", "/v1/jobs/offers", "/v1/quotes/arm"}

    open_panel(page)
    expect(page.locator("#lender")).to_contain_text("Spread: 1.2%. Servicing: 0.3%")
    for part in ("fixed", "arm", "cwm"):
        job = page.locator(f"#{part}-job").get_attribute("href").partition("=")[2]
        assert service.job(job)["assumptions"]["name"] == name
        assert service.job(job)["assumptions"]["replaced"] == ["house_prices"] * (part == "cwm")
        sent = service.http.get(f"/v1/jobs/{job}/request").json()["loan"]
        assert (sent["home_value"], sent["credit_score"]) == (500_000, 700)
    check_usable(page)
    expect(page).to_have_url(re.compile(f"score=700.*assumptions={name}@1"))
    link, sent = page.url, figures(page)

    store(service, name, rate=0.05, house_prices=HOUSE_PRICES)
    go(page, "/")
    expect(page.locator("#basis")).to_contain_text("version 2")
    assert "house_prices" not in jobs[-1]
    expect(offer(page, "CWM")).not_to_contain_text("no rental yield")
    go(page, ON_EXAMPLES)
    assert figures(page) == on_examples
    visitor.expect_failures("422")  # The list does not say that version 1 has no service flow.
    assert figures(visitor.open(link)) == sent != on_examples


def test_own_housing_figures_beside_a_set_move_only_the_cwm(visitor, service):
    store(service, name := new_name(), credit={"model": "score_and_ltv"})
    page = visitor.open(f"/?assumptions={name}&down=5%25&score=680&fixed_rate=6.01")

    def quoted():
        return [(rate_of(page, loan), points_of(page, loan)) for loan in LOANS]

    before = quoted()
    page.get_by_text("Market assumptions").first.click()
    field(page, "House volatility").fill("20")
    after = quoted()
    assert (after[:2], after[2] == before[2]) == (before[:2], False)
    visitor.expect_failures("422")
    field(page, "House volatility").fill("lots")
    expect(offer(page, "CWM")).to_contain_text("Check the marked field")
    expect(value(page, "Fixed-rate", "rate")).to_have_text("6.010%")


def test_a_sofr_index_typed_beside_a_set_moves_the_apr_and_not_the_price(visitor, service):
    store(service, name := new_name())
    page = visitor.open(f"/?assumptions={name}&rate=5.5")
    figures(page)
    before = points_of(page, "ARM")
    page.get_by_text("Market assumptions").first.click()
    field(page, "Index today").fill("4.5")
    expect(offer(page, "ARM")).to_contain_text("7.25% fully indexed")
    assert points_of(page, "ARM") == before


def test_a_treasury_index_typed_beside_a_set_moves_the_price_as_well_as_the_apr(visitor, service):
    store(service, name := new_name())
    page = visitor.open(f"/?assumptions={name}&rate=5.5&product=5/1&caps=2/2/5")
    figures(page)
    before, jobs = points_of(page, "ARM"), posted(page, "offers")
    page.get_by_text("Market assumptions").first.click()
    field(page, "Index today").fill("4.5")
    expect(offer(page, "ARM")).to_contain_text("7.25% fully indexed")
    basis = 0.045 - 2 * math.expm1(0.04 / 2)  # The set is flat at 4%.
    arm = [each for job in jobs for each in job["products"] if each["name"] == "arm"][-1]
    assert arm["loan"]["index_spread"] == pytest.approx(basis, abs=1e-6)
    assert points_of(page, "ARM") < before
    field(page, "Index today").fill("15")
    expect(field(page, "Index today")).to_have_accessible_description(re.compile("too far"))


def expect_all_but_the_arm(page, reason):
    expect(offer(page, "ARM")).to_contain_text(reason)
    for loan in ("Fixed-rate", "CWM"):
        expect(value(page, loan, "payment")).to_contain_text("$")
    expect(offer(page, "ARM")).not_to_contain_text("$")


def test_a_loan_with_no_par_rate_leaves_the_others_on_the_screen_and_in_a_link(visitor):
    page = visitor.open("/?spread=1&margin=10&caps=5/5/10&product=1/1&rate=5&fixed_rate=6.01")
    expect_all_but_the_arm(page, "No rate brings this loan to par")
    expect(page).to_have_url(re.compile("quoted_on"))
    sent = points_of(page, "Fixed-rate")
    other = visitor.open(page.url)
    expect_all_but_the_arm(other, "The link has no rate")
    assert points_of(other, "Fixed-rate") == sent


def test_an_arm_with_no_par_rate_on_a_set_and_a_typed_index_leaves_the_others(visitor):
    page = visitor.open("/?assumptions=sample&margin=10&caps=5/5/10&product=1/1&index=4.5")
    expect_all_but_the_arm(page, "No rate brings this loan to par")


@pytest.mark.parametrize("terms", ["margin=15", "caps=1/1/1&rate=1"])
def test_a_loan_whose_terms_are_refused_leaves_the_others(visitor, terms):
    visitor.expect_failures("422")
    page = visitor.open(f"{ON_EXAMPLES}&{terms}")
    expect(page.locator("main")).to_contain_text("ceiling")
    expect_all_but_the_arm(page, re.compile("marked field|ceiling"))


def test_a_stay_beyond_the_term_says_when_the_loan_ends(visitor):
    page = visitor.open(f"{ON_EXAMPLES}&term=15&stay=40")
    expect(field(page, "Years to stay")).to_have_accessible_description(re.compile("after 15 y"))


def test_a_quote_says_when_its_set_is_unknown_and_where_sofr_quotes_go(visitor):
    visitor.expect_failures("404", "422")
    page = visitor.open("/?assumptions=absent@2")
    expect(field(page, "Stored set")).to_have_accessible_description(re.compile("absent"))
    expect(offer(page, "ARM")).not_to_contain_text("$")
    page.locator("#curve-file").set_input_files(csv_file("sofr.csv", SOFR))
    expect(page.get_by_role("link", name="Market page")).to_be_visible()
    page.locator("#curve-file").set_input_files(csv_file("yields.csv", CURVE))
    expect(offer(page, "ARM")).to_contain_text("8.35% fully indexed")
    expect(field(page, "Stored set")).to_have_value("")


def test_a_full_quote_prints_on_one_sheet_with_its_warnings_and_none_of_the_lenders(visitor):
    loan = "purpose=refinance&balance=460k&escrow=700&fixed_rate=5.75&rate=6.25"
    page = visitor.open(f"/?assumptions=sample&{loan}", charts=True)
    figures(page)
    expect(page.locator("#market-badge")).to_have_text("Made up")
    page.get_by_text("Market assumptions").first.click()
    assert not LENDERS_WORDS.search(page.locator("body").inner_text())
    open_panel(page)
    expect(page.locator("#lender table")).to_contain_text("Workout option")
    wait_for_charts(page)
    assert sheets(page) == [1, 1]
    text = printed_text(page)
    assert all(each in text for each in ("are made up", "do not charge", "Break-even"))
    assert not LENDERS_WORDS.search(text + page.url)


def test_the_lenders_panel_says_politely_when_the_key_is_only_for_quoting(visitor):
    visitor.expect_failures("403")
    page = visitor.open("/?assumptions=sample")
    before = figures(page)
    refusal = {"title": "Forbidden", "status": 403, "detail": "Not for this role."}
    page.route("**/v1/assumptions/*", lambda route: route.fulfill(status=403, json=refusal))
    try:
        open_panel(page)
        expect(page.locator("#lender")).to_contain_text("Your key is for quoting")
    finally:
        page.unroute("**/v1/assumptions/*")
    assert figures(page) == before


def test_while_redis_is_down_closed_form_quotes_show_as_such(tab, tmp_path):
    with (
        Service("api", redis_url=f"unix://{tmp_path}/absent") as api,
        Visitor(tab, api.url) as visitor,
    ):
        visitor.expect_failures("503")
        api.http.get("/healthz")
        page = visitor.open("/?assumptions=desk@1")
        expect(page.locator("#warnings")).to_contain_text("Closed-form quotes, not offers")
        expect(page.locator("#warnings")).to_contain_text("unavailable")
        expect(page.locator("#warnings")).to_contain_text("example market")
        expect(offer(page, "ARM")).to_contain_text("No closed form prices an ARM")
        use_own_figures(page)
        field(page, "ARM rate").fill("5.5")
        field(page, "Workout share").fill("60")
        expect_arm_payment(page, 400_000)

        market = {"risk_free_rate": 2 * math.log(1.021) + 0.0175, "service_flow": 0.0475}
        loan = {"principal": 400_000, "home_value": 500_000, "workout_share": 0.6}
        fair = api.quote({"loan": loan, "market": market | {"volatility": 0.1}}, "cwm")
        for name, key in (("Fixed-rate", "frm"), ("CWM", "cwm")):
            rate = round(fair[key]["contract_rate"], 5)
            assert rate_of(page, name) == rate
            expect(value(page, name, "payment")).to_have_text(money(level_payment(4e7, rate)))
            expect(offer(page, name)).to_contain_text("Closed-form fair rate: not an offer")
            expect(value(page, name, "points")).to_have_text("Not priced")
        assert "not offers" in printed_text(page)
        visitor.expect_failures("422")
        go(page, "/?curve=1M39_1Y39_2Y39_30Y39&spread=10&mortgage_rate=20")
        expect(field(page, "2Y")).to_have_accessible_description(re.compile("spread and servicing"))
        go(page, "/market")
        expect(page.locator("#sets")).to_contain_text("unavailable")
