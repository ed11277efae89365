"""The JSON form of a result."""

import json

from calib_monitor.report.summary import Summary


def to_json(result: Summary) -> str:
    return json.dumps(result.to_dict(), indent=2, allow_nan=False) + '\n'
