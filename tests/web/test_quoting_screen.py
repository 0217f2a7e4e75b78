import math
import re

import pytest
from playwright.sync_api import expect

from app.web.site import load_site
from tests.support.service import Service
from tests.web.visit import (
    PHONE,
    Visitor,
    check_usable,
    csv_file,
    downloaded_rows,
    field,
    go,
    offer,
    press,
    wait_for_charts,
)

CURVE = "Date,1 Mo,1 Yr,10 Yr\n10/10/2023,5.60,5.37,4.66\n10/06/2023,5.59,5.43,4.78\n"


def level_payment(principal, rate=0.055, months=360):
    return principal * rate / 12 / (1 - (1 + rate / 12) ** -months)


def expect_arm_payment(page, *terms):
    expect(offer(page, "ARM")).to_contain_text(f"${level_payment(*terms):,.2f}")


def figures(page):
    expect(page.locator('.offer[data-state="ready"]')).to_have_count(3)
    return page.locator(".offer .value").all_inner_texts()


def test_a_quote_follows_the_keyboard_before_the_chart_library_has_loaded(visitor, service):
    page = visitor.open()
    expect_arm_payment(page, 400_000)
    field(page, "Home price").focus()
    page.keyboard.press("ControlOrMeta+a")
    for text in ("750k", "$150,000", "15"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    field(page, "ARM product").select_option("7/6")

    expect(field(page, "Home price")).to_have_value("$750,000")
    expect(field(page, "Caps")).to_have_value("5/1/5")
    expect(page.get_by_role("heading", level=1)).to_have_text("$600,000 over 15 years")
    expect_arm_payment(page, 600_000, 0.055, 180)
    loan = {"principal": 600_000, "term_months": 180}
    note = {"product": "7/6", "initial_rate": "5.5%", "margin": "2.75%"}
    arm = service.quote(
        {"loan": loan | note, "index": "4%", "prepaid_finance_charges": 4000}, "arm"
    )
    costs = 0.0175
    market = {
        "risk_free_rate": 2 * math.log(1 + 0.042 / 2) + costs,
        "service_flow": 0.03 + costs,
        "volatility": 0.1,
    }
    fair = service.quote({"loan": loan | {"home_value": 750_000}, "market": market}, "cwm")
    shown = figures(page)
    assert shown[:2] == [
        f"${fair['frm']['monthly_payment']:,.2f}",
        f"{fair['frm']['contract_rate']:.3%}",
    ]
    assert shown[6:10] == [
        f"{arm['apr']:.3%}",
        f"${arm['worst_case']['payment']:,.2f}",
        f"${fair['cwm']['monthly_payment']:,.2f}",
        f"{fair['cwm']['contract_rate']:.3%}",
    ]
    assert page.evaluate("window.Plotly") is None

    rows = downloaded_rows(page, offer(page, "ARM").get_by_role("button"))
    assert (len(rows), float(rows[0]["payment"])) == (180, arm["monthly_payment"])
    assert len(downloaded_rows(page, offer(page, "CWM").get_by_role("button"))) == 181


def test_amounts_are_read_as_people_type_them_or_else_refused(visitor):
    cases = {
        "price": {
            **dict.fromkeys(["$500,000", "500k", " 500 000 ", "0.5M", "$500000.00"], 500_000),
            **dict.fromkeys(["", "500.000", "50,00", "5e5", "-500k", "500", "lots"]),
        },
        "down": {
            **{text: {"share": 0.035} for text in ("3.5%", "3.5", "3,5 %")},
            **{text: {"amount": 20_000} for text in ("20k", "20,000", "$20000")},
            **dict.fromkeys(["", "0.2", "120%", "-5%", "20.000"]),
        },
        "term": {
            **dict.fromkeys(["30", "30 years", "30-yr", "360", "360 months"], 360),
            **dict.fromkeys(["0", "51 years", "30.01", "6 months"]),
        },
        "rate": {"6.875": 0.06875, "275 bp": 0.0275, "0.065%": 0.00065, "0.065": None, "65": None},
        "caps": {"2-1-5": "2/1/5", "2 / 6": "2/6", "2": None, "2/1/50": None},
    }
    read = """async ([module, cases]) => {
        const { readLoan, LOAN_FIELDS } = await import(module);
        const map = (object, change) => Object.fromEntries(
            Object.entries(object).map(([key, value]) => [key, change(key, value)]));
        const examples = map(LOAN_FIELDS, (_, field) => field.example);
        return map(cases, (name, texts) => map(texts, (text) =>
            readLoan({ ...examples, [name]: text }).values[name] ?? null));
    }"""
    module = f"/assets/{load_site().version}/quote/fields.js"
    assert visitor.open().evaluate(read, [module, cases]) == cases


def test_an_error_stands_beside_its_field_and_no_old_figure_stays(visitor):
    page = visitor.open()
    before = figures(page)
    field(page, "Down payment").fill("600k")
    expect(field(page, "Down payment")).to_have_accessible_description(re.compile("less than"))
    expect(field(page, "Down payment")).to_have_attribute("aria-invalid", "true")
    assert set(page.locator(".offer .value").all_inner_texts()) == {"—"}
    expect(page.locator(".chart:visible")).to_have_count(0)

    field(page, "Down payment").fill("20%")
    field(page, "Margin").fill("wide")
    expect(field(page, "Margin")).to_have_accessible_description(re.compile("percentage"))
    expect(offer(page, "ARM")).not_to_contain_text("$")
    expect(offer(page, "CWM")).to_contain_text(before[8])

    visitor.expect_failures("422")
    go(page, "/?rate_volatility=5&reversion=0")
    expect(field(page, "Rate volatility")).to_have_accessible_description(re.compile("too high"))
    go(page, "/?curve=1M39_1Y39_2Y0_30Y39&spread=10")
    expect(field(page, "2Y")).to_have_accessible_description(re.compile("^2Y: .*forward rate"))
    field(page, "2Y").fill("39")
    expect(field(page, "2Y")).to_have_accessible_description(re.compile("spread and servicing"))


def test_a_slow_answer_never_overwrites_a_newer_one(visitor):
    page = visitor.open()
    expect_arm_payment(page, 400_000)
    # The answers for one price arrive, and are then held where cancelling cannot reach them.
    page.evaluate("""() => {
        const text = Blob.prototype.text;
        const gate = new Promise((resolve) => (window.release = resolve));
        Blob.prototype.text = async function () {
            const answer = await text.call(this);
            if (!answer.includes('"monthly_payment":2725.39')) return answer;
            window.isHeld = true;
            return gate.then(() => answer);
        };
    }""")
    field(page, "Home price").fill("600k")
    page.evaluate("async () => { while (!window.isHeld) await new Promise(requestAnimationFrame) }")
    expect(offer(page, "ARM")).to_have_attribute("aria-busy", "true")
    expect(offer(page, "ARM").get_by_role("button")).to_be_disabled()
    field(page, "Home price").fill("700k")
    expect_arm_payment(page, 560_000)
    page.evaluate("() => { release(); return new Promise(requestAnimationFrame) }")
    assert f"${level_payment(560_000):,.2f}" in offer(page, "ARM").inner_text()


def test_assumptions_are_remembered_and_a_link_carries_them_to_another_browser(visitor):
    page = visitor.open()
    expect(page.locator("#market-badge")).to_have_text("Examples")
    on_examples = figures(page)
    page.locator("#curve-file").set_input_files(csv_file("yields.csv", CURVE))
    expect(offer(page, "ARM")).to_contain_text("8.35% fully indexed")
    field(page, "House volatility").fill("15")
    field(page, "Home price").fill("640k")
    expect(page).to_have_url(re.compile("price=640k.*home_volatility=15"))
    link, sent = page.url, figures(page)

    go(page, "/")
    expect(page.locator(".notice")).to_contain_text("Treasury curve of Oct 10, 2023")
    expect(field(page, "House volatility")).to_have_value("15%")
    go(page, "/?market=example")
    assert figures(page) == on_examples

    other = visitor.open(link)
    assert figures(other) == sent != on_examples
    expect(other.locator("#market-badge")).to_have_text("From the link")
    go(other, "/")
    assert figures(other) == on_examples


def test_the_charts_and_the_lenders_panel_fill_in_and_print_on_one_sheet(visitor, service):
    page = visitor.open(charts=True)
    expect(page.locator("#lender table")).to_have_count(3)
    wait_for_charts(page)
    expect(page.locator("#arm-chart .legend")).to_contain_text("Simulated range")
    address = page.locator("#valuation a").get_attribute("href")
    result = service.job(address.partition("=")[2])["result"]
    expect(page.locator("#valuation")).to_contain_text(f"{result['price']['value']:.2f} ± 0.0")
    lines = page.evaluate("""Object.fromEntries(document.querySelector("#arm-chart .plot").data
        .map((trace) => [trace.name, trace.y]))""")
    assert f"${max(lines['Worst case']):,.2f}" == figures(page)[7]
    assert lines["Simulated range"][0] == pytest.approx(level_payment(400_000))

    field(page, "House price fall").fill("50%")
    most = float(re.sub("[$,]", "", figures(page)[8]))
    expect(page.locator("#cwm-story")).to_contain_text(f"costs ${most / 2:,.0f} a month")
    for paper in ("Letter", "A4"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1
    page.get_by_text("Market assumptions").first.click()
    check_usable(page)
    page.set_viewport_size(PHONE)
    check_usable(page)

    field(page, "Initial rate").fill("6")
    assert page.locator("#valuation table").count() == 0


def test_it_says_when_the_service_is_unreachable_and_recovers(visitor):
    visitor.expect_failures("ERR_INTERNET_DISCONNECTED")
    page = visitor.open()
    figures(page)
    page.context.set_offline(True)
    field(page, "Home price").fill("600k")
    expect(page.locator("#unreachable")).to_be_visible()
    expect(offer(page, "ARM")).not_to_contain_text("$")
    page.context.set_offline(False)
    expect_arm_payment(page, 480_000)
    expect(page.locator("#unreachable")).to_be_hidden()


def test_it_asks_for_a_key_and_quotes_while_redis_is_down(tab, tmp_path):
    key = "a-key-for-this-test-only"
    with (
        Service("api", redis_url=f"unix://{tmp_path}/absent", api_keys=key) as api,
        Visitor(tab, api.url) as visitor,
    ):
        visitor.expect_failures("401", "503")
        api.http.get("/healthz")
        page = visitor.open()
        field(page, "API key").fill("not-the-key")
        page.keyboard.press("Enter")
        expect(field(page, "API key")).to_have_accessible_description(re.compile("not accepted"))
        press(page, "Not now")
        press(page, "Enter a key")
        field(page, "API key").fill(key)
        page.keyboard.press("Enter")

        expect_arm_payment(page, 400_000)
        assert len(downloaded_rows(page, offer(page, "Fixed-rate").get_by_role("button"))) == 360
        expect(page.locator("#valuation")).to_contain_text("job store is unavailable")
        page.get_by_role("link", name="Dashboard").click()
        expect(page.locator("#hold-up")).to_contain_text("job store is unavailable")
        assert [url for url in visitor.requested if key in url] == []
        press(page, "Forget key")
        expect(field(page, "API key")).to_be_visible()
