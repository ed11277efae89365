"""The sets of axes that can be tested."""

from dataclasses import dataclass

_NAMES = ('x', 'y', 'z', 'roll', 'pitch', 'yaw')


@dataclass(frozen=True, slots=True, eq=False)  # as the key of a cache, its identity is quickest
class Axes:
    indices: tuple[int, ...]  # into x, y, z, roll, pitch, yaw
    positions: int  # how many of them come first and are lengths
    angles: int

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(_NAMES[index] for index in self.indices)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(f'{_NAMES[i]} ({"m" if i < 3 else "rad"})' for i in self.indices)


AXES = {
    'auto': Axes((0, 1), 2, 0),  # the heading is tested beside these, as Pair.yaw
    'xy': Axes((0, 1), 2, 0),
    'xyz': Axes((0, 1, 2), 3, 0),
    'xy-yaw': Axes((0, 1, 5), 2, 1),
    'pose': Axes((0, 1, 2, 3, 4, 5), 3, 3),
}
