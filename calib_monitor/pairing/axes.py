"""The sets of axes that can be tested."""

from typing import NamedTuple

_NAMES = ('x', 'y', 'z', 'roll', 'pitch', 'yaw')


class Axes(NamedTuple):
    indices: tuple[int, ...]  # into x, y, z, roll, pitch, yaw
    positions: int  # how many of them come first and are lengths

    @property
    def angles(self) -> int:
        return len(self.indices) - self.positions

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(_NAMES[index] for index in self.indices)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(f'{_NAMES[i]} ({"m" if i < 3 else "rad"})' for i in self.indices)


AXES = {
    'auto': Axes((0, 1), 2),  # the heading is tested beside these, as Pair.yaw
    'xy': Axes((0, 1), 2),
    'xyz': Axes((0, 1, 2), 3),
    'xy-yaw': Axes((0, 1, 5), 2),
    'pose': Axes((0, 1, 2, 3, 4, 5), 3),
}
