import doctest
import re

import occcore
from docs.make_reference import FILE, reference
from tests.support import ROOT


def test_the_reference_is_that_of_the_docstrings():
    """If not, run python -m docs.make_reference"""
    assert FILE.read_text("utf-8") == reference()


def test_its_examples_run():
    text = reference().replace("\n```\n", "\n\n")
    examples = doctest.DocTestParser().get_doctest(text, {"occcore": occcore}, "reference", None, 0)
    failed, tried = doctest.DocTestRunner().run(examples)
    assert (failed, tried > 20) == (0, True)


def test_every_link_in_the_manual_leads_somewhere():
    for page in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")):
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
                slugs = [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in titles]
                assert anchor in slugs, (page.name, path, anchor)
