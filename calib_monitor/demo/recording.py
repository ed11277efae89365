"""The demo's messages, kept as a bag."""

import tempfile
import time
from pathlib import Path

from calib_monitor.sim.messages import CLOUD, TRUTH, TYPES

# One estimate and one truth, so that `audit` needs no flags.
RECORDED = {topic: TYPES[topic] for topic in (CLOUD, TRUTH)}


class MessageLog:
    def __init__(self) -> None:
        self.messages: list[tuple[str, int, bytes]] = []

    def add(self, topic: str, data: bytes, received: int | None = None) -> None:
        self.messages.append((topic, received or time.time_ns(), data))

    def save(self, folder: Path) -> None:
        """Replaces the two files of an earlier demo, and touches nothing else in the folder."""
        from rosbags.rosbag2 import StoragePlugin, Writer
        from rosbags.typesys import Stores, get_typestore

        types = get_typestore(Stores.ROS2_JAZZY)
        folder.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            draft = Path(scratch, folder.name)
            with Writer(draft, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
                connections = {
                    topic: writer.add_connection(f'/{topic}', type_name, typestore=types)
                    for topic, type_name in RECORDED.items()
                }
                for topic, received, data in self.messages:
                    writer.write(connections[topic], received, data)
            for file in list(draft.iterdir()):
                file.replace(folder / file.name)
