"""What must hold of a finished demo, with ROS or without."""

import json
import re

from calib_monitor.cli.main import main
from calib_monitor.demo.story import SCENE


def check_story_and_recording(output, folder, tmp_path):
    before, after = output.split('the drift begins')
    assert len(re.findall(r'^ +\d+ s .*%', before, re.MULTILINE)) >= 5
    assert 'ALARM' not in before
    assert before.splitlines()[-2].endswith('OK')
    assert 'ALARM: overconfident' in after
    assert 'looks like a bias' in after
    delay = float(re.search(r'The alarm came ([\d.]+) s after the drift', after)[1])

    result = tmp_path / 'result.json'
    assert main(['audit', str(folder / 'demo_recording'), '--json', str(result)]) == 1
    audited = json.loads(result.read_text())['first_alarm']['pair'] / SCENE.rate
    assert f'{audited - SCENE.drift_start:.1f}' == f'{delay:.1f}'
