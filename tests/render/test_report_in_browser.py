"""The report in real Chromium, opened from a file."""

import re
import shutil
import subprocess
import warnings

import numpy as np
import pytest
from render.browser import chromium, find_chromium, screenshot
from render.drawn import HOSTILE, named, unusual_models
from render.structures import collision, mooring, space_tower, sway_frame

import eventgraph as eg

pytest.importorskip("playwright")
pytestmark = pytest.mark.skipif(not find_chromium(), reason="there is no chromium on PATH")

ROWS = "#path-table tbody tr:visible"


@pytest.fixture(scope="class")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a model's report. Any request, error or dialog then fails the test."""
    context, trouble = browser.new_context(has_touch=True), []

    def open_report(model, width=1280):
        file = tmp_path / "report.html"
        eg.report(eg.example(model) if isinstance(model, str) else model, file)
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("request", lambda r: r.url == file.as_uri() or trouble.append(r.url))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.on("console", lambda message: trouble.append(message.text))
        page.goto(file.as_uri())
        return page

    yield open_report
    context.close()
    assert trouble == []


def part(page, name):
    return page.locator(f'.view:visible [data-name="{name}"]')


def lit(page):
    return set(page.locator(".view:visible .lit").evaluate_all("l => l.map(e => e.dataset.name)"))


def panel(page):
    return " ".join(page.inner_text("#panel").split())


def column(page, number):
    return page.locator(f"{ROWS} td:nth-child({number})").all_inner_texts()


def probabilities(page):
    plain = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
    return [float(re.sub(r"\s×\s10", "e", text).translate(plain)) for text in column(page, 1)]


def width_of_diagram(page):
    return page.locator(".view:visible svg").bounding_box()["width"]


def in_space(page):
    """The ends of each member on the screen, by its name."""
    script = "l => l.map(e => [e.dataset.part, ['x1','y1','x2','y2'].map(x => +e.getAttribute(x))])"
    return dict(page.locator("#view-space line[data-part]").evaluate_all(script))


@pytest.fixture(scope="module")
def tower():
    """A slender space truss with hostile names, whose first member stands upright."""
    model = space_tower(6, height=2.0)
    model.variables["P"] = eg.Normal(mean=0.08, std=0.03)
    model.labels = dict.fromkeys(model.members, HOSTILE)
    model.units, model.period = {"force": HOSTILE, "P": HOSTILE}, HOSTILE
    with warnings.catch_warnings(action="ignore", category=eg.ModelWarning):
        return model.analyze(samples=200)


@pytest.mark.slow
class TestReport:
    def test_a_space_structure_is_turned_and_stays_whole(self, opened, tower):
        page = opened(tower, width=360)
        page.locator("#viewport").scroll_into_view_if_needed()
        start, frame = in_space(page), page.locator("#viewport").bounding_box()
        x, y = frame["x"] + 60, frame["y"] + 100

        def by_mouse():
            page.mouse.move(x, y)
            page.mouse.down()
            page.mouse.move(x + 70, y + 40, steps=3)
            page.mouse.up()

        def by_touch():
            session = page.context.new_cdp_session(page)
            for kind, across in ("Start", [0]), ("Move", [40]), ("Move", [80]), ("End", []):
                points = [{"x": x + one, "y": y} for one in across]
                event = {"type": f"touch{kind}", "touchPoints": points}
                session.send("Input.dispatchTouchEvent", event)

        for turn in by_mouse, lambda: page.press("#viewport", "ArrowRight"), by_touch:
            turn()
            ends = in_space(page)
            assert ends != start and len(ends) == len(tower.model.members)
            across, down = np.reshape(list(ends.values()), (-1, 2)).T
            assert across.min() > 0 and across.max() < frame["width"]
            assert down.min() > 0 and 0.6 * frame["height"] < down.max() < frame["height"]
            top, foot = np.reshape(ends["member1"], (2, 2))
            assert top[0] == pytest.approx(foot[0]) and top[1] < foot[1]
            page.press("#viewport", "0")
            assert in_space(page) == start
        assert page.locator("#view-space .supports polygon").count() == 4

    def test_a_member_in_space_has_its_colour_name_and_figures(self, opened, tower):
        page = opened(tower)
        page.locator("#members tbody tr").first.click()
        name = page.get_attribute("#view-space [data-lit]", "data-lit")
        figures, line = panel(page), page.locator(f'#view-space [data-part="{name}"]')
        flat = page.locator(f'#view-structure [data-name="{name}"] path')
        assert line.get_attribute("stroke") == flat.get_attribute("stroke")
        page.keyboard.press("Escape")
        box = line.bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        assert panel(page) == figures and figures.startswith(HOSTILE)
        assert page.text_content("#view-space .tip").startswith(f"{HOSTILE}: ")
        for place in "#particulars", ".headlines", "#variables", "#members":
            assert HOSTILE in page.text_content(place)
        assert page.locator("img:not([src^='data:'])").count() == 0
        assert page.locator("script").count() == 2

    @pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
    def test_only_the_first_failures_of_a_long_path_are_numbered(self, opened):
        model = sway_frame(bays=6)
        for n in range(7):  # hinges so unlikely that the picture leaves them out
            model.add_node(f"U{n}", (6 * n, 5))
            model.add_member(f"u{n}", nodes=(f"T{n}", f"U{n}"), kind="column")
        page = opened(model.analyze(samples=200))
        page.locator(ROWS).first.click()
        assert page.locator(".number").all_text_contents() == list("123456")
        assert len(lit(page)) == 14
        page.click("[aria-label='Step back']")
        assert page.locator(".number").all_text_contents() == [*"123456", "13"]

    def test_a_subsystem_shows_its_figures_and_events(self, opened):
        page = opened("mast")
        part(page, "level1_state1_transitive").click()
        assert "probability 0.0198 events 2 entropy H 1 bits" in panel(page)
        assert "port → one stay 0.0099 50%" in panel(page)
        assert lit(page) == {"level1_state1_transitive"}

    def test_a_path_is_lit_in_every_view_and_shown_step_by_step(self, opened):
        page = opened("mast")
        page.locator(ROWS, has_text="starboard → one stay: stay").click()
        assert "1. both stays: starboard 0.0099 0.0099 2. one stay: stay 0.08 0.000792" in panel(
            page
        )
        assert lit(page) == {
            *("level1_state1", "level1_state1_transitive", "level1_state1_to_level2_state1"),
            *("level2_state1", "level2_state1_collapse"),
        }
        page.click("[data-view=expanded]")
        assert page.locator(".view:visible .lit.edge").text_content().strip() == "starboard"
        page.click("[data-view=tree]")
        assert page.locator(".view:visible .lit.collapse").count() == 1
        page.keyboard.press("Escape")
        assert lit(page) == set()

    def test_a_way_to_collapse_shows_its_mechanism_until_it_is_cleared(self, opened):
        result = eg.example("portal_frame").analyze(samples=2000)
        page, second = opened(result), result.mechanisms()[1]
        page.locator("#collapses li").nth(1).click()
        assert panel(page).startswith("Mechanism 2") and second.text in panel(page)
        assert page.locator(".view:visible").get_attribute("id") == "view-mechanism"
        assert page.locator(
            ".view:visible [data-name*='_hinge'][data-name^=member]"
        ).count() == len(second.members)
        page.keyboard.press("Escape")
        assert page.locator(".view:visible").get_attribute("id") == "view-structure"

    def test_a_path_is_numbered_on_the_structure_step_by_step(self, opened):
        result = eg.example("ten_bar_truss").analyze()
        page, names = opened(result), list(result.model.members)
        page.select_option("#status", "collapse")
        page.locator(ROWS).first.click()
        steps = next(result.paths(status="collapse")).steps
        members = [f"member{names.index(s.failed[0].rpartition('.')[0]) + 1}_casing" for s in steps]
        assert page.locator(".number").all_text_contents() == ["1", "2"]
        assert lit(page) == set(members)
        page.click("[aria-label='Step back']")
        assert lit(page) == {members[0]} and "step 1 of 2" in panel(page)
        number, member = page.locator(".number").bounding_box(), part(page, members[0])
        box = member.bounding_box()
        assert box["x"] < number["x"] + number["width"] / 2 < box["x"] + box["width"]
        assert box["y"] < number["y"] + number["height"] / 2 < box["y"] + box["height"]
        part(page, "member1").dispatch_event("click")
        assert panel(page).startswith(f"{names[0]} share") and not page.locator(".number").count()

    @pytest.mark.parametrize("width", [360, 1280])
    def test_it_opens_whole_on_the_view_that_suits(self, opened, width):
        for model, view in (mooring(), "flow"), (collision(), "tree"), ("mast", "merged"):
            page = opened(model, width)
            assert page.locator(".view:visible").get_attribute("id") == f"view-{view}"
            picture = page.locator(".view:visible svg").bounding_box()
            frame = page.locator("#viewport").bounding_box()
            assert picture["width"] <= frame["width"] and picture["height"] <= frame["height"]
            assert page.evaluate("document.documentElement.scrollWidth") <= width

    def test_paths_are_sorted_and_filtered(self, opened):
        page = opened("tanker_deck")
        everything, collapses = probabilities(page), column(page, 2).count("collapse")
        assert set(column(page, 2)[:collapses]) == {"collapse"}
        for some in everything[:collapses], everything[collapses:]:
            assert some == sorted(some, reverse=True)
        page.click("#path-table th:first-child button")
        assert probabilities(page) == sorted(everything)
        page.select_option("#status", "collapse")
        page.select_option("#level", "2")
        page.fill("#find", "PLATE_1")
        assert set(column(page, 2)) == {"collapse"} and set(column(page, 3)) == {"2"}
        assert all("plate_1" in steps for steps in column(page, 5))
        assert f"Showing {len(column(page, 1))} of" in page.inner_text("#matches")

    def test_zoom_and_pan_by_mouse(self, opened):
        page = opened("tanker_deck")
        fitted = width_of_diagram(page)
        for _ in range(3):
            page.click('[data-zoom="+"]')
        assert width_of_diagram(page) > 2 * fitted
        node = part(page, "level2_state1_collapse")
        node.hover()
        before = node.bounding_box()
        x, y = before["x"] + 30, before["y"] + 30
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x - 80, y - 40, steps=4)
        page.mouse.up()
        assert node.bounding_box()["x"] == pytest.approx(before["x"] - 80, abs=2)
        assert lit(page) == set()  # a drag is no click
        page.click('[data-zoom="0"]')
        assert width_of_diagram(page) == pytest.approx(fitted, abs=2)

    def test_everything_is_reached_by_keyboard(self, opened):
        page = opened("mast")

        def tab_to(selector):
            for _ in range(40):
                page.keyboard.press("Tab")
                if page.locator(f"{selector}:focus").count():
                    return
            pytest.fail(f"Tab does not reach {selector}")

        tab_to("#viewport")
        before = width_of_diagram(page)
        page.keyboard.press("+")
        assert width_of_diagram(page) > before
        tab_to('[data-name="level2_state1_collapse"]')
        page.keyboard.press("Enter")
        assert "probability 0.001584" in panel(page)
        tab_to("#path-table tbody button")
        page.keyboard.press("Space")
        assert "Path of" in panel(page) and "collapse" in panel(page)

    def test_a_phone_needs_no_sideways_scrolling(self, opened):
        for model in "tanker_deck", named("long" * 60):
            page = opened(model, width=360)
            page.locator(ROWS).nth(1).click()
            assert page.evaluate("document.documentElement.scrollWidth") <= 360
            assert 0 <= page.locator("#viewport").bounding_box()["y"] < 800

    def test_print_has_what_the_screen_folds_away(self, opened, tmp_path):
        if not shutil.which("pdftotext"):
            pytest.skip("there is no pdftotext")
        opened("tanker_deck").pdf(path=tmp_path / "deck.pdf", format="A4")
        text = subprocess.check_output(["pdftotext", tmp_path / "deck.pdf", "-"]).decode()
        assert "State both_lost_at_once" in text and "hp_buckling or hp_yield" in text
        assert "Birnbaum" in text and "Drag to pan" not in text

    def test_a_hostile_name_is_text_everywhere(self, opened):
        page = opened(named(HOSTILE))
        assert page.title() == page.inner_text("h1") == HOSTILE
        for view in "merged", "expanded", "tree":
            page.click(f"[data-view={view}]")
            for node in page.locator(".view:visible [role=button]").all():
                node.dispatch_event("click")
                assert page.locator("img").count() == 0
                assert HOSTILE in panel(page)
        page.locator(ROWS, has_text="fork").first.click()
        assert f"{HOSTILE}: {HOSTILE}" in panel(page)
        for section in "#paths", "#levels", "#importance", "#inputs", "#methods", "#collapses":
            assert HOSTILE in page.text_content(section)
        assert page.locator("img").count() == 0 and page.locator("script").count() == 2

    def test_unusual_models_can_be_explored(self, opened, tmp_path):
        models = unusual_models(tmp_path)
        for kind in "empty", "safe", "cut", "table":
            page = opened(models[kind])
            page.locator(".view:visible [role=button]").last.click()
            assert "probability" in panel(page)
            for row in page.locator(ROWS).all()[-1:]:
                row.click()
                assert lit(page)


def test_the_screenshot_is_a_png(tmp_path):
    eg.report(eg.example("mast"), tmp_path / "mast.html")
    screenshot(tmp_path / "mast.html", tmp_path / "mast.png")
    assert (tmp_path / "mast.png").read_bytes().startswith(b"\x89PNG")
