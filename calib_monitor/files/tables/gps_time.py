"""GPS time, which has no leap seconds and so runs ahead of UTC."""

from bisect import bisect_right
from calendar import timegm

from calib_monitor.messages.records import SECOND

EPOCH = timegm((1980, 1, 6, 0, 0, 0)) * SECOND
WEEK = 7 * 86400 * SECOND

# The months that began one more second behind GPS time, as the IERS announced them.
_LEAPS = (
    *((1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7)),
    *((1993, 7), (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7)),
    *((2015, 7), (2017, 1)),
)
_LEAPS_IN_GPS_TIME = [
    (timegm((year, month, 1, 0, 0, 0)) + ahead) * SECOND
    for ahead, (year, month) in enumerate(_LEAPS, 1)
]


def to_utc(stamp: int) -> int:
    """From what a GPS clock shows, counted like a Unix time."""
    return stamp - bisect_right(_LEAPS_IN_GPS_TIME, stamp) * SECOND
