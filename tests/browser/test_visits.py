import re

from playwright.sync_api import expect

import mpsfin as mf
from mpsfin.studies.uploads import sample_files
from mpsfin.ui.settings.catalogue.all_fields import FIELDS
from tests.browser.harness import chain_step, choose, enter, metric, settle


def test_a_slider_changes_the_prices_and_the_link_repeats_them(page, server):
    page.goto(f"{server.url}/prices?m=3&n=8192")
    european = page.get_by_role("row").filter(has_text="European call at 100").first
    expect(european).to_contain_text("1.0353")
    page.get_by_role("slider", name="v₀").press("ArrowRight")
    expect(page).to_have_url(re.compile(r"v0=0\.045"))
    expect(european).to_contain_text(
        f"{mf.closed_form(mf.European(), mf.Heston(v0=0.045), 0.02):.4f}"
    )
    settle(page)
    numbers = european.inner_text()
    page.goto(page.url)
    expect(european).to_have_text(numbers, use_inner_text=True)


def test_twenty_reruns_of_the_circuit_page(page, server):
    """Each rerun is a new thread that uses Qiskit, which once crashed the server."""
    page.goto(f"{server.url}/circuit?dates=3&m=2&n=8192&chi=1&contract=european")
    fidelity = expect(metric(page, "Fidelity"))
    fidelity.not_to_have_text("1.0000")
    choose(page, FIELDS["chi"].label, "4")
    fidelity.to_have_text("1.0000")
    for rerun in range(20):
        choose(page, FIELDS["chi"].label, "4" if rerun % 2 else "1")
        (fidelity.to_have_text if rerun % 2 else fidelity.not_to_have_text)("1.0000")
    assert server.process.poll() is None


def test_a_qae_run_to_its_end_fills_in_the_chain(page, server):
    page.goto(f"{server.url}/qae?confidence=0.99&dates=3&m=3&n=8192")
    interval = metric(page, "QAE interval, 99%").inner_text()
    expect(chain_step(page, "QAE interval")).to_contain_text(interval)
    expect(chain_step(page, "Fault-tolerant cost")).to_contain_text("T gates")
    low, high = map(float, interval.split(" to "))
    exact = float(chain_step(page, "Circuit price").locator("strong").last.inner_text())
    assert low <= exact <= high < 1.03 * low
    race = page.locator(".race[data-state=finished]")
    with page.expect_download() as saved:
        race.get_by_role("button", name="Save the chart's numbers").first.click()
    lines = saved.value.path().read_text(encoding="utf-8").splitlines()
    _, queries, last_high = [line for line in lines if "QAE, upper" in line][-1].rsplit(",", 2)
    assert f"{int(queries):,}" == metric(page, "Oracle queries").inner_text()
    assert abs(float(last_high) - high) < (high - low) / 20
    page.get_by_role("button", name="Run again").click()
    expect(metric(page, "QAE interval, 99%")).not_to_have_text(interval)


def test_a_bad_link_is_reported_as_plain_text(page, server):
    page.goto(f"{server.url}/?xi=-1&m=**[a](www.b.c)**")
    alerts = page.get_by_test_id("stAlert")
    expect(alerts.first).to_contain_text("xi = -1 is not allowed")
    assert "'**[a](www.b.c)**'" in alerts.last.inner_text().replace("\u2060", "")
    expect(alerts.locator("a, strong")).to_have_count(0)


def test_an_upload_stays_literal_and_its_model_downloads(page, server):
    page.goto(f"{server.url}/data")
    content = (
        sample_files.history_csv()[:30_000]
        .rpartition(b"\n")[0]
        .replace(b"Close", b"<b>**x**</b> www.a.b")
    )
    page.locator("input[type=file]").set_input_files(
        {"name": "[a](b).csv", "mimeType": "text/csv", "buffer": content}
    )
    expect(page.get_by_text("Volatility clustering")).to_be_visible()
    expect(page.get_by_test_id("stSidebar")).to_contain_text("[a](b).csv")
    expect(page.locator(".ytitle").first).to_have_text("<b>**x**</b> www.a.b")
    expect(page.get_by_test_id("stTable").locator("a, b, strong")).to_have_count(0)

    page.get_by_text("Export", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Model file").last.click()
    assert mf.load(download.value.path()).dates == 5


def test_a_lesson_opens_its_page_with_its_settings(page, server):
    page.goto(f"{server.url}/lessons?lesson=4")
    page.get_by_role("button", name="Open the Train page").click()
    expect(page.get_by_role("slider", name="D_max")).to_have_value("2")
    expect(page.get_by_text("D_max limits the bond dimensions")).to_be_visible()


def test_a_preset_reaches_every_control_and_the_fold(page, server):
    page.goto(f"{server.url}/data?n=4096")
    choose(page, "Preset", "Ten years")
    expect(page.get_by_role("slider", name="ξ")).to_have_value("1")
    page.get_by_text("More settings").click()
    expect(page.get_by_role("textbox", name="Substeps")).to_have_value("16")
    epochs = page.get_by_role("textbox", name="Epochs")
    for typed, link in (("2", "epochs=2"), ("", "^(?!.*epochs)")):
        epochs.fill(typed)
        epochs.press("Enter")
        expect(page).to_have_url(re.compile(link), timeout=20_000)
        settle(page)


def test_a_late_message_from_the_browser_undoes_nothing(page, server):
    sent = []

    def relay(socket):
        upstream = socket.connect_to_server()
        socket.on_message(
            lambda message: (sent.append((upstream, message)), upstream.send(message))
        )

    def send_again(upstream, message):
        upstream.send(message)
        page.wait_for_timeout(300)
        settle(page)

    page.route_web_socket("**/stream", relay)
    page.goto(f"{server.url}/data?seed=3")
    settle(page)
    sent.clear()
    xi = page.get_by_role("slider", name="ξ")
    xi.press("ArrowLeft")
    expect(page).to_have_url(re.compile(r"seed=3&xi=1\.95"))
    settle(page)
    send_again(*sent[0])  # it still has the first link, and the preset "Recommended"
    expect(xi).to_have_value("1.95")

    sent.clear()
    choose(page, "Preset", "Ten years")
    expect(xi).to_have_value("1")
    settle(page)
    send_again(*sent[0])  # it still has every slider's earlier value
    expect(xi).to_have_value("1")


def test_back_and_forward_change_the_page_and_keep_the_trade(page, server):
    page.goto(f"{server.url}/lessons")
    settle(page)
    page.get_by_role("link", name="Data").first.click()
    xi = page.get_by_role("slider", name="ξ")
    for value in ("1.95", "1.9"):
        xi.press("ArrowLeft")
        expect(page).to_have_url(f"{server.url}/data?xi={value}")
    page.go_back()
    expect(page).to_have_url(f"{server.url}/lessons?xi=1.9")
    expect(xi).to_have_count(0)
    page.go_forward()
    expect(xi).to_have_value("1.9")
    assert page.evaluate("navigation.entries().length") == 2


def test_a_link_that_is_opened_in_a_new_tab_shows_the_same_trade(browser, server):
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page = context.new_page()
        page.goto(f"{server.url}/data?dates=2&m=2&n=1024&contract=digital")
        settle(page)
        enter(page, "Interest rate", "3%")
        expect(page).to_have_url(re.compile(r"rate=0\.03"))
        for name, how in (
            ("Distributions", {"button": "middle"}),
            ("MPS price", {"modifiers": ["Control"]}),
        ):
            with context.expect_page(timeout=90_000) as opened:
                page.get_by_role("link", name=name).first.click(**how)
            expect(opened.value.locator(".st-key-trade")).to_contain_text(
                re.compile("Digital.*rate 3%")
            )
            opened.value.close()


def test_the_tab_the_dates_and_the_scroll_position_outlast_a_computation(page, server):
    page.goto(f"{server.url}/distributions?dates=4&m=2&n=1024&sampler=random")
    dates, main = page.get_by_test_id("stMultiSelect"), page.get_by_test_id("stMain")
    settle(page)
    dates.get_by_role("combobox").press("Backspace")
    page.keyboard.press("Escape")
    expect(page.locator(".st-key-figure-marginal-4")).to_have_count(0)
    tab = page.get_by_role("tab", name="Sample paths")
    tab.click()
    expect(page.get_by_text("MPS paths: 24 examples")).to_be_visible()
    settle(page)
    main.evaluate("main => main.scrollTo(0, 400)")
    page.get_by_text("More settings").click()

    enter(page, "Substeps", "2048")  # a job of minutes, so the page has to wait
    enter(page, "Training paths", "262144")
    expect(page).to_have_url(re.compile("n=262144"))
    expect(tab).to_have_count(0)
    expect(page.get_by_test_id("stProgress").first).to_be_in_viewport()
    enter(page, "Substeps", "")
    expect(page.get_by_text("MPS paths: 24 examples")).to_be_visible()
    settle(page)
    expect(tab).to_have_attribute("aria-selected", "true")
    expect(page.locator("[class*=st-key-figure-marginal-]")).to_have_count(2)
    assert main.evaluate("main => main.scrollTop") == 400

    page.get_by_role("link", name="Prices").first.click()
    expect(page.get_by_text("Does the MPS price it right?")).to_be_in_viewport()


def test_charts_without_room_put_no_errors_in_the_console(page, server):
    logged = []
    page.on("console", lambda message: logged.append(message.text))
    page.goto(f"{server.url}/?dates=3&m=2&n=1024")
    expect(page.locator(".smiles .smile").first).to_be_visible()
    page.add_style_tag(content=".smiles, .playback { display: none !important; }")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    page.get_by_role("link", name="Data").first.click()
    settle(page)
    assert [line for line in logged if "attribute" in line] == []


def test_the_contract_is_chosen_above_the_page_and_its_prices_follow(page, server):
    page.goto(f"{server.url}/?dates=2&n=4096")
    page.get_by_role("button", name="Change the contract").click()
    choose(page, "Contract", "Digital")
    expect(page.locator(".st-key-trade")).to_contain_text("Digital call at 100")
    expect(chain_step(page, "MPS price")).to_contain_text("0.5")
    expect(page).to_have_url(re.compile("contract=digital"))
