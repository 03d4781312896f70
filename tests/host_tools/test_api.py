import re

import pulsemeter_tools
from tests.support import ROOT


def test_the_example_in_the_docs_prints_what_they_say(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs" / "analysis.md").read_text(encoding="utf-8")
    code, printed = re.search(r"```python\n(.*?)```.*?```text\n(.*?)```", page, re.DOTALL).groups()
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out == printed
    assert (tmp_path / "rest.html").exists()


def test_each_public_name_is_itself():
    for name in pulsemeter_tools.__all__:
        assert getattr(pulsemeter_tools, name).__name__ == name
