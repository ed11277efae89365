"""All of the rqt panel that needs no Qt."""

import math
import re
import time
from xml.etree import ElementTree

from calib_monitor.report.live_words import State
from calib_monitor.ros.diagnostics import state_name
from calib_monitor.ros.panel import board
from calib_monitor.ros.panel.board import AxisScale, Board
from calib_monitor.ros.panel.link import Link
from test.ros.building import Robot
from test.ros.harness import ROOT


def hearing(*statuses):
    heard = Board()
    for now, values in enumerate(statuses):
        heard.hear('a/monitor: calibration', 'A sentence.', {'State': 'ok'} | values, now)
    return heard


def test_it_finds_follows_saves_resets_and_misses_a_real_monitor(stack):
    link, name = Link(stack.node), '/robot1/watch'

    def display():
        link.update()
        return link.board.display(name, time.monotonic())

    def answer(verb):
        link.call(name, verb)
        stack.until(lambda: not link.is_busy, link.update)
        return link.answer

    assert display().style.words == 'NO MONITOR'
    no_report = 'import sys; sys.modules["matplotlib"] = None'
    monitor = stack.monitor(namespace='/robot1', name='watch', prelude=no_report, stale_after=60)
    stack.until(lambda: display().style.words == 'WAITING')
    assert link.board.monitors == [name]

    Robot(stack, topics=('/robot1/estimate', '/robot1/truth')).drive(600, scale=3)
    stack.until(lambda: display().facts.startswith('600 pairs'))
    shown = display()
    assert (shown.style.words, shown.margin, shown.threshold) == ('ALARM', 1.5, 3)
    assert shown.sentence.startswith('Overconfident')
    assert shown.evidence[-1][1] > shown.threshold
    scales = {scale.axis: scale for scale in shown.scales}
    assert 2 < scales['along'].low < scales['along'].estimate < scales['along'].high < 4.5
    assert scales['along'].colour(shown.margin) == board.RED

    assert answer('save').startswith(f'Saved {stack.folder}/calib_monitor/robot1-watch_')
    assert answer('reset').startswith('Reset.')
    stack.until(lambda: display().style.words == 'WAITING')
    assert not display().evidence

    monitor.process.stop()
    later = link.board.display(name, time.monotonic() + board.SILENCE + 1)
    assert (later.style.words, later.is_alive, later.is_current) == ('MONITOR LOST', False, False)
    assert len(list(stack.folder.glob('calib_monitor/*'))) == 1  # nothing without being asked
    link.close()


def test_each_state_has_its_own_words_and_colour_and_only_ok_is_green():
    names = [state_name(state) for state in State]
    assert names == ['waiting', 'collecting', 'ok', 'suspicious', 'alarm', 'stale']
    styles = [hearing({'State': name}).style('/a/monitor', 0) for name in names]
    assert [style.words.lower() for style in styles] == names
    assert len({style.colour for style in styles}) == len(names)
    assert hearing({'State': 'of a later version'}).style('/a/monitor', 0).colour != board.GREEN
    assert hearing({}).style('/a/monitor', board.SILENCE + 0.1).colour != board.GREEN


def test_other_statuses_and_odd_values_are_passed_over():
    heard = hearing({'Scale x': '1.2 (0 to inf)', 'Scale y': 'nan (a to b)', 'Margin': 'wide'})
    heard.hear('camera: calibration', 'Not ours.', {}, 0)
    heard.hear('no node: calibration', 'Not ours.', {'State': 'ok'}, 0)
    assert heard.monitors == ['/a/monitor']
    assert heard.display('/a/monitor', 0).scales == (AxisScale('x', 1.2, 0, math.inf),)
    assert [board.place_of_scale(each) for each in (0, 1, math.inf)] == [0, 0.4, 1]
    heights = [board.height_of_evidence(each, 3) for each in (-math.inf, 0, 3, 1e9)]
    assert heights == [0, 0.25, 0.75, 1]


def test_the_history_is_bounded():
    heard = hearing(*({'Log evidence': '1', 'Pairs': str(n)} for n in range(1000)))
    assert len(heard.display('/a/monitor', 999).evidence) == board.HISTORY + 1


def test_the_manifest_leads_rqt_to_the_plugin():
    export = ElementTree.parse(ROOT / 'package.xml').find('export/rqt_gui').get('plugin')
    plugin = ElementTree.parse(export.replace('${prefix}', str(ROOT / 'resource'))).find('class')
    module, _, name = plugin.get('type').rpartition('.')
    assert f'class {name}(Plugin)' in (ROOT / f'{module.replace(".", "/")}.py').read_text()


def test_the_manifest_names_what_the_panel_needs_of_rqt():
    code = ''.join(file.read_text() for file in ROOT.glob('calib_monitor/ros/panel/*.py'))
    imported = set(re.findall(r'^from (\w*qt\w*)', code, re.MULTILINE))
    named = {each.text for each in ElementTree.parse(ROOT / 'package.xml').iter('exec_depend')}
    assert imported
    assert imported | {'rqt_gui'} <= named
