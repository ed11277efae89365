import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / 'README.md', *sorted(ROOT.glob('docs/*.md'))]


def test_the_reference_matches_the_declarations():
    maker = runpy.run_path(str(ROOT / 'docs' / 'make_reference.py'))
    assert maker['PAGE'].read_text('utf-8') == maker['page'](), 'run docs/make_reference.py'


@pytest.mark.parametrize('page', PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r'\]\((?!https?:|#)([^)#]+)', page.read_text('utf-8'))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize('page', PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_heading(page):
    def anchors(name):
        text = (page.parent / name if name else page).read_text('utf-8').lower()
        headings = re.findall(r'^#+ (.*)', text, re.M)
        return [re.sub(r'[^\w -]', '', heading).replace(' ', '-') for heading in headings]

    links = re.findall(r'\]\((?!https?:)([^)#]*)#([^)]+)', page.read_text('utf-8'))
    assert [(name, anchor) for name, anchor in links if anchor not in anchors(name)] == []


def test_the_readmes_python_runs():
    (code,) = re.findall(r'```python\n(.*?)```', (ROOT / 'README.md').read_text('utf-8'), re.S)
    names = {}
    exec(code, names)
    assert names['status'].alarm
