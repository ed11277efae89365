import re
import runpy
from pathlib import Path

SLOT_SWAPS = str(Path(__file__).parents[1] / 'examples' / 'slot_swaps.py')


def run(monkeypatch, capsys, *arguments):
    monkeypatch.setattr('sys.argv', [SLOT_SWAPS, *map(str, arguments)])
    runpy.run_path(SLOT_SWAPS, run_name='__main__')
    return ' '.join(capsys.readouterr().out.split())


def test_the_slot_swaps_run_on_their_own_data(monkeypatch, capsys):
    table, evalues, robot, bins = re.split(r'A\.\d:', run(monkeypatch, capsys))
    verdicts = [len(re.findall('pass|reject', part)) for part in (evalues, bins)]
    assert len(re.findall(r'(?:pass|reject)\b', table)) == 12
    assert verdicts == [2, 3]
    assert robot.count('of 500 pairs used') == 6


def test_the_slot_swaps_on_the_seattle_weather(monkeypatch, capsys, shared_data):
    printed = run(monkeypatch, capsys, shared_data / 'weather' / 'seattle-2016.csv')
    assert 'coverage bonferroni reject pass reject pass folded-pit ks reject pass' in printed
    assert 'level 0.9: reject, alarm on day 91, final log E 1.4926' in printed
