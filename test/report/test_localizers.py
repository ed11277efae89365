"""Advice in the localizer's own parameters."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml

from calib_monitor.diagnosis.causes import Cause
from calib_monitor.report.cures import localizer, own_cure
from calib_monitor.settings import Settings
from calib_monitor.settings.sources import PRESETS
from test.audit.runs import QUICK, audit, drive
from test.files.bags.writing import write_bag

ADVICE = yaml.safe_load((Path(__file__).parents[2] / 'config/advice.yaml').read_text('utf-8'))


@pytest.mark.parametrize(
    ('given', 'expected'),
    [
        ({'estimate': '/r1/particle_cloud', 'companion': '/r1/amcl_pose'}, 'nav2_amcl'),
        ({'estimate': 'particle_cloud'}, 'nav2_amcl'),
        ({'estimate': '/particle_cloud', 'companion': '/pose'}, 'beluga'),
        ({'estimate': '/particlecloud', 'companion': '/amcl_pose'}, 'ros1_amcl'),
        ({'estimate': '/particlecloud', 'companion': '/mcl_pose'}, ''),  # emcl2
        ({'estimate': '/particles', 'companion': '/amcl_pose'}, ''),  # mcl_3dl
        ({'estimate': '/amcl_pose'}, 'either_amcl'),
        ({'estimate': '/odometry/filtered/global'}, 'robot_localization'),
        ({'estimate': '/Odometry'}, 'fast_lio'),
        ({'estimate': '/lio', 'covariance_layout': 'fast_lio'}, 'fast_lio'),
        ({'estimate': '/odometry'}, ''),
        ({'estimate': '/not_amcl_pose'}, ''),
        ({'estimate': '/pose'}, ''),
        ({'estimate': '/amcl_pose', 'preset': 'beluga'}, 'beluga'),
    ],
)
def test_which_localizer_it_is(given, expected):
    assert localizer(Settings(**given)) == expected


def test_every_preset_has_advice_on_a_spread_and_on_caution():
    for name in PRESETS:
        assert all(own_cure(Settings(preset=name), each) for each in (Cause.SPREAD, Cause.CAUTION))


def test_each_cure_is_one_sentence_for_a_known_cause():
    for entry in ADVICE.values():
        for cause in entry.keys() - {'topics'}:
            assert Cause(cause) is not Cause.SETUP
            assert re.findall(r'\.(?: |$)', entry[cause]) == ['.']
            assert 'multiply' not in entry[cause].lower()


@pytest.mark.parametrize(
    ('spread', 'words'),
    [
        (3.0, ['multiply', 'then raise process_noise_covariance']),
        (0.2, ['--inflate 0.2', 'lower the diagonal of process_noise_covariance']),
        (np.where(np.arange(600) < 60, 30, 1), ['initial_estimate_covariance', '--start']),
        (np.where(abs(np.arange(600) - 300) < 40, 30, 1), ['lost', 'rejection_threshold']),
    ],
    ids=['spread', 'caution', 'bad_start', 'lost'],
)
def test_an_audit_names_the_parameter_for_the_cause(tmp_path, capsys, spread, words):
    messages = [
        (topic.replace('/filtered', '/odometry/filtered'), *rest)
        for topic, *rest in drive(spread=spread)
    ]
    advice = audit(capsys, write_bag(tmp_path / 'run', messages), *QUICK)['advice']
    assert [word in sentence for word, sentence in zip(words, advice, strict=True)] == [True] * 2
    assert ('multiply' in ' '.join(advice).lower()) == ('multiply' in words)
