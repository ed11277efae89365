import re
import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / 'examples'
SLOT_SWAPS, PLOT_PAIRS = str(EXAMPLES / 'slot_swaps.py'), str(EXAMPLES / 'plot_pairs.py')


def test_the_slot_swaps_run_on_their_own_data(monkeypatch, capsys):
    monkeypatch.setattr('sys.argv', [SLOT_SWAPS])
    runpy.run_path(SLOT_SWAPS, run_name='__main__')
    parts = re.split(r'A\.\d:', capsys.readouterr().out)
    verdicts = [len(re.findall(r'(?:pass|reject|inconclusive)\b', part)) for part in parts]
    assert verdicts == [12, 2, 6, 3]
    assert parts[2].count('reject') == 6


def test_the_slot_swaps_on_the_seattle_weather(capsys, shared_data):
    example = runpy.run_path(SLOT_SWAPS)
    weather = example['read_weather'](shared_data / 'weather' / 'seattle-2016.csv')
    example['swap_metric_and_hypothesis'](*weather)
    example['swap_test'](*weather)
    printed = ' '.join(capsys.readouterr().out.split())
    assert 'coverage bonferroni reject pass reject pass folded-pit ks reject pass' in printed
    assert 'level 0.9: reject, alarm on day 91, final log E 1.4926' in printed


def test_the_pairs_of_a_bag_are_plotted(tmp_path, monkeypatch, capsys):
    from test.audit.runs import drive
    from test.files.bags.writing import write_bag

    bag, picture = write_bag(tmp_path / 'run', drive(100, 3)), tmp_path / 'pairs.png'
    monkeypatch.setattr('sys.argv', [PLOT_PAIRS, str(bag), str(picture)])
    runpy.run_path(PLOT_PAIRS, run_name='__main__')
    assert capsys.readouterr().out.startswith('<reject, 100 pairs')
    assert picture.read_bytes().startswith(b'\x89PNG')

    for words, status in (['--help'], 0), ([tmp_path / 'none'], 2), ([bag, bag / 'no/p.png'], 2):
        monkeypatch.setattr('sys.argv', [PLOT_PAIRS, *map(str, words)])
        with pytest.raises(SystemExit, match=str(status)):
            runpy.run_path(PLOT_PAIRS, run_name='__main__')
