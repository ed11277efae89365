"""Holds what each release offers. The files in v0_1/ and v0_2/ were written by that release."""

from test.release import offered_v0_1, offered_v0_2

RELEASES = {'0.1': offered_v0_1, '0.2': offered_v0_2}
LATEST = offered_v0_2  # its lists of names include those of the earlier releases
