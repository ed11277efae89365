"""A small recording, and ways to look at what is read from it."""

import numpy as np

from calib_monitor.files.bags import open_bag
from calib_monitor.files.recording import open_recording
from calib_monitor.messages import readers
from calib_monitor.messages.records import SECOND, Pose
from calib_monitor.settings import Settings
from test.files.bags.writing import Raw, write_bag
from test.messages.building import IDENTITY, serialize

TOPICS = ('/estimate', '/truth')
START = 1_700_000_000 * SECOND
CAMERA = 'acme_msgs/msg/Picture'


def pose(seconds):
    stamp = START + round(seconds * SECOND)
    return Pose(stamp, stamp, 'map', (seconds, 2.0, 3.0), IDENTITY, (0.25,) * 36)


def run(seconds=range(20), *, picture_size=0):
    """Two topics of ours and, to fill several chunks, pictures of a type that nobody knows."""
    rng = np.random.default_rng(0)
    for second in seconds:
        yield '/truth', readers.ODOMETRY, pose(second)
        yield '/estimate', readers.POSE_WITH_COVARIANCE, pose(second + 0.25)
        if picture_size:
            yield '/camera', CAMERA, Raw(pose(second + 0.5).received, rng.bytes(picture_size))


def write(path, messages, form, **options):
    return write_bag(path, messages, form, definitions={CAMERA: 'no definition ]['}, **options)


def storage_file(path):
    return path if path.is_file() else next(f for f in path.iterdir() if f.suffix != '.yaml')


def wanted(messages, form):
    encoding = 'ros1' if form == 'ros1' else 'cdr'
    return [
        (topic, record.received, serialize(type_name, record, encoding))
        for topic, type_name, record in messages
        if topic in TOPICS
    ]


def read(path):
    """Our topics' messages and the warnings. Reading twice must give the same."""
    with open_bag(path) as bag:
        messages = list(bag.messages(TOPICS))
        assert list(bag.messages(TOPICS)) == messages
        return messages, [loss.warning for loss in bag.losses]


def played(path, **settings):
    settings = Settings(truth='/truth', **settings)
    with open_recording(path, settings, lambda done, total: None) as recording:
        list(recording._bag.messages(TOPICS))
        return not recording.damage, recording.damage, recording.unread_seconds
