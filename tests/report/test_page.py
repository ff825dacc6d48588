from dataclasses import replace
from html.parser import HTMLParser

from hpcev.report.gather import gather
from hpcev.report.methods import methods_text
from hpcev.report.page import page
from hpcev.report.plots import choose_plots
from hpcev.report.text import printable
from tests.report.stored import ODD_NAME, mixed, varied


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


def test_the_page_has_the_sentences_the_warnings_and_the_command(projectors):
    (entry,) = entries = gather([str(projectors)], in_full=True)
    parsed = Parsed(page(entries, *choose_plots(entries, 12)))
    assert methods_text(entry.result) in parsed.text
    assert [caveat.message in parsed.text for caveat in entry.result.warnings[:2]] == [True, True]
    assert "james2001.csv --right-circular minus" in parsed.text and entry.task.identity in parsed.text
    assert [source[:22] for source in parsed.values("src")] == ["data:image/png;base64,"] * 3


def test_text_from_files_adds_no_element(good, tmp_path):
    def parsed(text):
        folder, warnings = tmp_path / str(len(text)), [{"code": text, "message": text}]
        varied(good, folder / f"{text}.h5", task={"name": text, "source": text}, warnings=warnings, test=text)
        (folder / f"{text} cut.h5").write_text(text)
        return Parsed(page(gather([str(folder)], in_full=True), [], 0))

    odd, plain = parsed(ODD_NAME), parsed("=plain")
    assert odd.tags == plain.tags
    assert printable(ODD_NAME) in odd.text and "\x1b" not in odd.text


def test_five_hundred_tasks_in_every_state_give_a_small_page(good, tmp_path):
    done, *others = gather([str(mixed(good, tmp_path))], in_full=True)
    entries = list(others)
    for index in range(496):
        task = replace(done.task, name=f"t{index}", source=f"t{index}.csv", identity=str(index))
        result = replace(done.result, task=task, output=f"t{index}.h5")
        finished = replace(done.finished, result=result)
        entries.append(replace(done, path=result.output, task=task, result=result, finished=finished))
    html = page(entries, *choose_plots(entries, 1))
    parsed = Parsed(html)
    assert parsed.values("href") == [f"#{name}" for name in parsed.values("id")]
    assert len(set(parsed.values("id"))) == 500 and len(parsed.values("src")) == 4
    assert parsed.values("class").count("methods") == 496 and "98765" not in parsed.text
    assert "1485 plots are left out" in parsed.text and len(html) < 3e6
