"""Writes reference.md from the declarations: python docs/make_reference.py"""

from pathlib import Path

from calib_monitor.declaration import Declaration, declarations
from calib_monitor.settings import Settings
from calib_monitor.sim.settings import SimNodeSettings
from calib_monitor.skips import Skip

PAGE = Path(__file__).with_name('reference.md')


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ['---'] * len(header), *rows]
    return '\n'.join('| ' + ' | '.join(line) + ' |' for line in lines)


def setting_row(name: str, declared: Declaration) -> list[str]:
    default = declared.default
    shown = ', '.join(f'{n:g}' for n in default) if declared.kind is tuple else default
    shown = 'unset' if shown in (None, '') else f'`{shown}`'
    return [f'`{name}`', shown, declared.allowed.removeprefix('one of '), declared.description]


def page() -> str:
    header = ['Name', 'Default', 'Range', 'Meaning']
    monitor = [
        [*setting_row(name, declared), ', '.join(declared.scopes)]
        for name, declared in declarations(Settings).items()
    ]
    simulator = [setting_row(*item) for item in declarations(SimNodeSettings).items()]
    skips = [[f'`{reason.key}`', reason.cause, reason.remedy] for reason in Skip]
    return f"""\
# Reference: settings and skip reasons

<!-- Written by make_reference.py from the declarations in the source. -->

## Monitor, `audit` and `check`

A setting has one name everywhere: `truth_origin` is a node parameter, a key of the parameter file,
a keyword of `calib_monitor.audit()` and the flag `--truth-origin`. A list may be written as
`1,2,0.5`. In a parameter file, `''` means unset. The node's topics are in [topics.md](topics.md).

{table([*header, 'Used by'], monitor)}

## `beacon_sim_node`

{table(header, simulator)}

## Skip reasons

These are the keys of `skipped` in the JSON, and of the `Skipped:` values in the diagnostics.

{table(['Key', 'Cause', 'What to do'], skips)}
"""


if __name__ == '__main__':
    PAGE.write_text(page(), encoding='utf-8')
