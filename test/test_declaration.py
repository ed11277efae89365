import pytest

from calib_monitor.declaration import declarations, refuse_unknown
from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import Settings


@pytest.mark.parametrize(
    ('name', 'given', 'parsed'),
    [
        ('alpha', '1e-2', 0.01),
        ('max_wait', 3, 3.0),
        ('seed', '7', 7),
        ('axes', ' XY-Yaw ', 'xy-yaw'),
        ('truth_origin', '[1, -2, 0.5]', (1, -2, 0.5)),
        ('truth_noise', 0.1, (0.1,)),
    ],
)
def test_values_are_parsed(name, given, parsed):
    assert getattr(Settings(**{name: given}), name) == parsed


@pytest.mark.parametrize(
    ('name', 'given'),
    [
        ('alpha', 0),
        ('alpha', 'nan'),
        ('max_wait', True),
        ('seed', 1.5),
        ('axes', 'yaw'),
        ('truth_origin', '1,2'),
        ('truth_origin', '1,2,inf'),
        ('truth_noise', -1),
        ('truth_body', 3),
    ],
)
def test_a_bad_value_names_the_setting_and_its_range(name, given):
    with pytest.raises(CalibMonitorError, match=f'^{name} must be .+, not '):
        Settings(**{name: given})


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(CalibMonitorError, match='Did you mean lever_arm'):
        refuse_unknown(['leverarm'], declarations(Settings))
