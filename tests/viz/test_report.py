import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest

from mne_wavelet_clean import WQN, clean_epochs, clean_raw, get_provenance, make_report
from mne_wavelet_clean.viz.before_after import BeforeAfter
from mne_wavelet_clean.viz.figures import largest_repairs
from mne_wavelet_clean.viz.paragraph import methods_paragraph
from tests.signals import eeg, to_raw

MARKUP = "</title></td><marquee>x</marquee>"
NAME, FLAT = f"電極 $\\x{{$ {MARKUP}", f"&amp;{MARKUP}"
KIND, TITLE = f"{{{{7*7}}}} $_$ {MARKUP}", f"\"'>{MARKUP} & co"


class Page(HTMLParser):
    """The elements of a page, the addresses that it loads, and its visible text."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.loads, self.texts = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        wanted = ("src", "href") if tag != "a" else ()
        self.loads += [value for name, value in attributes if name in wanted]

    def handle_data(self, data):
        if data.strip() and self.cdata_elem not in ("script", "style"):
            self.texts.append(data.strip())


def saved(report, folder):
    report.save(folder / "report.html", open_browser=False)
    return Page((folder / "report.html").read_text("utf-8"))


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """A report of names full of markup, a flat channel and a gap."""
    data = np.array([eeg(20), np.zeros(20 * 256)])
    data[0, 1280:1536] += 300e-6
    data[0, 3000:3100] = np.nan
    raw = to_raw(data).rename_channels({"E0": NAME, "E1": FLAT})
    raw.set_annotations(mne.Annotations(4.9, 1.2, f"BAD_{KIND}"))
    with pytest.warns(RuntimeWarning, match="flat"):
        after, log = clean_raw(raw, "wqn", return_log=True)
    folder = tmp_path_factory.mktemp("awkward")
    return saved(make_report(raw, after, log, title=TITLE), folder), folder, log


def check_text_stays_text(page, log):
    assert "marquee" not in page.tags
    assert {NAME, FLAT, KIND, TITLE, *log.warnings} <= set(page.texts)


def test_users_text_stays_text(awkward):
    page, _, log = awkward
    check_text_stays_text(page, log)


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_users_text_stays_text_in_a_browser(awkward):
    _, folder, log = awkward
    command = [
        "chromium",
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--dump-dom",
    ]
    command += ["--disable-background-networking", "--disable-component-update"]
    command += ["--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command += [f"--user-data-dir={folder / 'profile'}", "--enable-logging=stderr"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    command.append((folder / "report.html").as_uri())
    run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
    check_text_stays_text(Page(run.stdout), log)
    assert "Uncaught" not in run.stderr


def test_the_page_needs_no_other_file(awkward):
    page, *_ = awkward
    assert page.tags.count("img") == 4  # MNE's logo and three figures
    assert all(address.startswith("data:") for address in page.loads)


def test_it_joins_a_report_and_gives_the_logs_figures(cleaning, tmp_path):
    before, after, log = cleaning
    mine = mne.Report(title="Mine")
    mine.add_html("<p>Earlier work</p>", "Notes")
    assert make_report(before, after, log, report=mine, title=TITLE) is mine
    assert not plt.get_fignums()
    page = saved(mine, tmp_path)
    texts = page.texts
    assert "marquee" not in page.tags
    assert {"Mine", "Earlier work", TITLE, f"[1] {WQN.citation}"} <= set(texts)
    power = f"{log.channels['E1'].power_removed:.1%}"
    row = texts[texts.index("Power removed") :]
    row = row[row.index("E1") :][:6]
    assert row == ["E1", power, "2.0 s (3.3%)", "2", "blink (2)", "E0"]


def test_epochs_without_a_log(cleaning, tmp_path):
    epochs = mne.make_fixed_length_epochs(cleaning[0], 4, reject_by_annotation=False)
    text = " ".join(
        saved(make_report(epochs, clean_epochs(epochs, "wqn")), tmp_path).texts
    )
    assert "15 × 4 s epochs" in text
    assert "without the log" in text
    assert "2.0 s summed over channels" in text


def test_nothing_changed_and_nothing_recorded(tmp_path):
    raw = to_raw(eeg(1))
    text = " ".join(saved(make_report(raw, raw.copy()), tmp_path).texts)
    assert "0 of 1" in text
    assert "no record of this cleaning" in text
    assert "Largest repairs" not in text


def test_the_largest_repair_comes_first(cleaning):
    repairs = largest_repairs(BeforeAfter(*cleaning))
    found = [
        (e.name, round(a / 256), round(b / 256), label) for e, a, b, label in repairs
    ]
    early, late = (
        f"blink, reliability {r:.2f}" for r in cleaning[2].channels["E1"].reliability
    )
    assert found == [("E1", 43, 47, late), ("E1", 8, 12, early)]


def test_the_paragraph_follows_the_provenance(cleaning):
    twice = clean_raw(
        cleaning[1], "wqn", picks="E1", padding=0.25, wavelet="db3", rng=7
    )
    text, references = methods_paragraph(get_provenance(twice), 60)
    assert re.search(
        rf"2 channels were cleaned with {re.escape(WQN.summary)} \[1\].*"
        r'1 channel were then .* \[1\].*wavelet="db3".*seed 7.*'
        rf"MNE-Python {re.escape(mne.__version__)} \[2\].*0.25 s.*2 spans \(5.0%",
        text,
    )
    assert len(references) == 2


def test_a_file_name_is_no_report(cleaning):
    with pytest.raises(TypeError, match="call save"):
        make_report(*cleaning, report="report.html")
