"""`report`, read back with Python's HTML parser."""
import csv
import json
import re
from html.parser import HTMLParser

import pytest
from harness import PAIRS, PUBLISHED, ROOT, twistbench


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.headings, self.text = [], [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data + " "
        if self.tags and self.tags[-1] == "h2" and data.strip():
            self.headings.append(data)


def report(folder, *words):
    twistbench("report", *words, "-o", folder / "report.html")
    page = Page((folder / "report.html").read_text())
    assert not re.search(r"\b(nan|inf)\b", page.text + str(page.attributes), re.I)
    assert "script" not in page.tags
    assert all(value.startswith(("data:", "#")) for name, value in page.attributes if name in ("src", "href"))
    return page


def test_the_report_leads_with_the_conclusion_and_holds_every_part(tmp_path):
    page = report(tmp_path, PAIRS, "--campaign", PUBLISHED)
    assert page.headings[0] == "Conclusion"
    assert {"Life against each stress", "Life map", "Effects", "How well the model fits", "Response check",
            "Regression tree", "Model comparison", "Distribution of the pooled runs", "Each run"} < set(page.headings)
    assert page.tags.count("svg") > 64
    b10 = re.search(r"B10 +(.*?\))", twistbench("predict", PAIRS, "--campaign", PUBLISHED).stdout)[1]
    assert b10 in page.text[:page.text.index("Caveats")]


def test_the_ratio_of_two_enamels(tmp_path):
    rows = list(csv.DictReader(PAIRS.open()))
    with (tmp_path / "worse.csv").open("w") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows({**row, "lifespan_min": float(row["lifespan_min"]) / 4} for row in rows)
    page = report(tmp_path, PAIRS, "--campaign", PUBLISHED, "--compare", tmp_path / "worse.csv")
    ratio, low, high = map(float, re.search(r"([\d.]+) \(([\d.]+) to ([\d.]+)\) lasts longer", page.text).groups())
    own = json.loads(twistbench("predict", PAIRS, "--campaign", PUBLISHED, "--json").stdout)["models"][0]
    median = own["predictions"][0]["median"]
    assert ratio == pytest.approx(4, abs=0.01)
    # Two equal, independent errors widen an interval by the root of two.
    assert high / low == pytest.approx((median["high_s"] / median["low_s"]) ** 2 ** 0.5, rel=0.05)


def test_there_is_no_ratio_between_unlike_conditions(tmp_path):
    for celsius in (100, 180):
        (tmp_path / f"{celsius}.csv").write_text("temperature_C,lifespan_h\n"
                                                 + "".join(f"{celsius},{n * 900 / celsius}\n" for n in (4, 5, 6)))
    page = report(tmp_path, tmp_path / "100.csv", "--compare", tmp_path / "180.csv")
    assert "There is no ratio: 100 was tested at 100 °C alone" in page.text and "lasts longer" not in page.text


@pytest.mark.parametrize("table", ["lifespan_h\n3\n", "lifespan_h\n>3\n>3\n", "lifespan_h\n3\n3\n3\n",
                                   "voltage_kV,lifespan_h\n1,>90\n1,>90\n2,7\n2,9\n3,1\n3,2\n",
                                   "lifespan_h,outcome\n0,failed-on-rise\n"])
def test_thin_data_still_get_a_report(tmp_path, table):
    (tmp_path / "thin.csv").write_text(table)
    assert report(tmp_path, tmp_path / "thin.csv").headings[0] == "Conclusion"


def test_users_text_stays_text(tmp_path):
    markup = "<img src=x onerror=alert(1)>&amp;</svg>"
    (tmp_path / "lives.csv").write_text("specimen,bench,excluded,lifespan_h\n"
                                        + "".join(f"{markup},{markup},{why},{hours}\n"
                                                  for why, hours in (("", 1), ("", 2), ("", 4), (markup, 3))))
    (tmp_path / "c.toml").write_text(f"[campaign]\nname = 'a<b>'\ndescription = '{markup}'\n"
                                     "[[models]]\nname = '<i>m'\nmethod = 'weibull'\n")
    page = report(tmp_path, tmp_path / "lives.csv", "--campaign", tmp_path / "c.toml")
    assert page.text.count(markup) >= 6 and "<i>m" in page.text and not {"img", "i"} & set(page.tags)


def test_a_report_never_overwrites_the_data(tmp_path):
    (tmp_path / "lives.csv").write_text("lifespan_h\n3\n")
    assert ".html" in twistbench("report", tmp_path / "lives.csv", "-o", tmp_path / "lives.csv", status=2).stderr
    assert (tmp_path / "lives.csv").read_text() == "lifespan_h\n3\n"
    assert "cannot be written" in twistbench("report", PAIRS, "-o", tmp_path / "no/r.html", status=1).stderr


def test_a_use_condition_that_lacks_a_level_still_gives_a_report(tmp_path):
    (tmp_path / "c.toml").write_text('campaign.name = "x"\npredict = [{ voltage = "1 kV", frequency = "5 kHz" }]')
    twistbench("report", ROOT / "data/pei_films.csv", "--campaign", tmp_path / "c.toml", "-o", tmp_path / "r.html")
    assert "No prediction: the point needs a temperature" in (tmp_path / "r.html").read_text()


def test_a_table_never_differs_from_its_own_copy(tmp_path):
    (tmp_path / "c.toml").write_text('campaign.name = "x"\nmodels = [{ method = "weibull", min_lifespan = "3 min" }]')
    twistbench("report", PAIRS, "--compare", PAIRS, "--campaign", tmp_path / "c.toml", "-o", tmp_path / "r.html")
    assert (tmp_path / "r.html").read_text().count("no clear difference") == 2
