import re

import pytest
from playwright.sync_api import expect

from app.web.site import load_site
from tests.support.service import Service
from tests.web.by_hand import level_payment, money
from tests.web.quoting import (
    ON_EXAMPLES,
    expect_arm_payment,
    figures,
    points_of,
    rate_of,
    sheets,
    value,
)
from tests.web.visit import (
    PHONE,
    Visitor,
    check_usable,
    downloaded_rows,
    field,
    go,
    offer,
    press,
    wait_for_charts,
)

AT_A_TYPED_RATE = f"{ON_EXAMPLES}&rate=5.5"


def test_a_quote_follows_the_keyboard_before_the_chart_library_has_loaded(visitor, service):
    page = visitor.open(AT_A_TYPED_RATE)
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
    figures(page)
    prepaid = 4000 + max(points_of(page, "ARM"), 0) / 100
    arm = service.quote(
        {"loan": loan | note, "index": "4%", "prepaid_finance_charges": prepaid}, "arm"
    )
    expect(value(page, "ARM", "apr")).to_have_text(f"{arm['apr']:.3%}")
    expect(value(page, "ARM", "highest")).to_have_text(f"${arm['worst_case']['payment']:,.2f}")
    for name in ("Fixed-rate", "CWM"):
        payment = level_payment(600_000_00, rate_of(page, name), 180)
        expect(value(page, name, "payment")).to_have_text(money(payment))
    assert page.evaluate("window.Plotly") is None

    rows = downloaded_rows(page, offer(page, "ARM").get_by_role("button"))
    assert (len(rows), float(rows[0]["payment"])) == (180, arm["monthly_payment"])
    assert len(downloaded_rows(page, offer(page, "CWM").get_by_role("button"))) == 180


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
        "insurance": {
            **{text: {"share": 0.0078} for text in ("0.78", "0.78%", "0,78")},
            **{text: {"amount": 185} for text in ("185", "$185")},
            **dict.fromkeys(["0.0078", "12%", "-1"]),
        },
        "share": {"50": 0.5, "1%": 0.01, "0.5": None, "1": None, "120": None},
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
    assert visitor.open(ON_EXAMPLES).evaluate(read, [module, cases]) == cases


def test_an_error_stands_beside_its_field_and_no_old_figure_stays(visitor):
    page = visitor.open(AT_A_TYPED_RATE)
    before = figures(page)
    field(page, "Down payment").fill("600k")
    expect(field(page, "Down payment")).to_have_accessible_description(re.compile("less than"))
    expect(field(page, "Down payment")).to_have_attribute("aria-invalid", "true")
    assert set(page.locator(".offer .value").all_inner_texts()) == {"—"}
    expect(page.locator(".chart:visible")).to_have_count(0)
    assert "$" not in page.locator(".results").inner_text()

    field(page, "Down payment").fill("20%")
    field(page, "Margin").fill("wide")
    expect(field(page, "Margin")).to_have_accessible_description(re.compile("percentage"))
    expect(offer(page, "ARM")).not_to_contain_text("$")
    expect(value(page, "CWM", "payment")).to_have_text(before[12])

    field(page, "Margin").fill("2.75")
    figures(page)
    while_loading = """(field) => {
        field.value = "690";
        field.dispatchEvent(new Event("input"));
        return [...document.querySelectorAll(".offer, #costs, #arm-story, #cwm-story, .glance")]
            .map((part) => part.textContent).join();
    }"""
    assert not re.search(r"\$|\d%", field(page, "Credit score").evaluate(while_loading))

    visitor.expect_failures("422")
    go(page, "/?rate_volatility=5&reversion=0")
    expect(field(page, "Rate volatility")).to_have_accessible_description(re.compile("too high"))
    go(page, "/?curve=1M39_1Y39_2Y0_30Y39&spread=10")
    expect(field(page, "2Y")).to_have_accessible_description(re.compile("^2Y: .*forward rate"))
    go(page, "/?spread=wide")
    expect(field(page, "Stored set")).to_have_accessible_description(re.compile("panel"))
    expect(page.locator("#lender")).not_to_have_attribute("open", "")


def test_a_slow_answer_never_overwrites_a_newer_one(visitor):
    page = visitor.open(AT_A_TYPED_RATE)
    expect_arm_payment(page, 400_000)
    # The answers for one price arrive, and are then held where cancelling cannot reach them.
    page.evaluate("""() => {
        const text = Blob.prototype.text;
        const gate = new Promise((resolve) => (window.release = resolve));
        Blob.prototype.text = async function () {
            const answer = await text.call(this);
            if (!answer.startsWith('{"monthly_payment":2725.39')) return answer;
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
    assert money(level_payment(560_000_00, 0.055)) in offer(page, "ARM").inner_text()


def test_the_charts_and_the_lenders_panel_fill_in_and_print_on_one_sheet(visitor, service):
    page = visitor.open(AT_A_TYPED_RATE, charts=True)
    figures(page)
    assert [url for url in visitor.requested if "valuation" in url and "/v1/" in url] == []
    page.locator("#lender summary").click()
    expect(page.locator("#lender table")).to_have_count(1)
    wait_for_charts(page)
    for name, figure, label in (
        ("arm", "price", "valued alone"),
        ("cwm", "workout_option", "Workout"),
    ):
        address = page.locator(f"#{name}-job").get_attribute("href")
        shown = service.job(address.partition("=")[2])["result"][figure]["value"]
        expect(page.locator("#lender tr", has_text=label)).to_contain_text(f"{shown:.2f} ± 0.0")
    lines = "plot => Object.fromEntries(plot.data.map((trace) => [trace.name, trace.y]))"
    allowed = page.locator("#arm-chart .plot").evaluate(lines)
    expect(value(page, "ARM", "highest")).to_have_text(f"${max(allowed['Highest allowed']):,.2f}")
    simulated = page.locator("#lender .plot").evaluate(lines)
    assert simulated["5th to 95th"][0] == pytest.approx(level_payment(4e7, 0.055) / 100, abs=0.01)

    field(page, "House price fall").fill("50%")
    most = level_payment(4e7, rate_of(page, "CWM")) / 100
    expect(page.locator("#cwm-story")).to_contain_text(f"interest are ${most / 2:,.0f} against")
    assert sheets(page) == [1, 1]
    page.get_by_text("Market assumptions").first.click()
    check_usable(page)
    page.set_viewport_size(PHONE)
    check_usable(page)

    field(page, "ARM rate").fill("6")
    assert page.locator("#lender table").count() == 0


def test_a_phone_gets_a_numeric_keypad_wherever_a_number_will_do(visitor):
    page = visitor.open(ON_EXAMPLES, viewport=PHONE)
    typed = page.locator("main input:not([type], [inputmode=decimal], [inputmode=numeric])")
    assert typed.evaluate_all("fields => fields.map(({ id }) => id)") == ["caps"]


def test_it_says_when_the_service_is_unreachable_and_recovers(visitor):
    visitor.expect_failures("ERR_INTERNET_DISCONNECTED")
    page = visitor.open(AT_A_TYPED_RATE)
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
        page = visitor.open(AT_A_TYPED_RATE)
        field(page, "API key").fill("not-the-key")
        page.keyboard.press("Enter")
        expect(field(page, "API key")).to_have_accessible_description(re.compile("not accepted"))
        press(page, "Not now")
        press(page, "Enter a key")
        field(page, "API key").fill(key)
        page.keyboard.press("Enter")

        expect_arm_payment(page, 400_000)
        assert len(downloaded_rows(page, offer(page, "Fixed-rate").get_by_role("button"))) == 360
        page.locator("#lender summary").click()
        expect(page.locator("#valuations")).to_contain_text("job store is unavailable")
        page.get_by_role("link", name="Dashboard").click()
        expect(page.locator("#hold-up")).to_contain_text("job store is unavailable")
        assert [url for url in visitor.requested if key in url] == []
        press(page, "Forget key")
        expect(field(page, "API key")).to_be_visible()
