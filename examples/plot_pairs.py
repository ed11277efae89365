"""Audits a recording, and plots where and when the localizer was wrong from its table of pairs.

`calib-monitor demo` leaves a recording to try it on, in ./demo_recording.
"""

import argparse

from matplotlib.figure import Figure

import calib_monitor


def plot(result):
    table = result.table
    seconds = table['stamp'] - table['stamp'][0]
    figure = Figure(figsize=(11, 4.5), constrained_layout=True)
    figure.suptitle(f'{result.verdict}: {len(seconds):,} pairs')
    panels = figure.subplot_mosaic([['path', 'x'], ['path', 'y']])

    path = panels['path']
    dots = path.scatter(table['truth_x'], table['truth_y'], c=table['error'], s=8)
    path.set(xlabel='true x (m)', ylabel='true y (m)')
    path.axis('equal')
    figure.colorbar(dots, ax=path, label='position error (m)')

    for axis in 'xy':
        panel, limit = panels[axis], 2 * table[f'sd_{axis}']
        panel.fill_between(seconds, -limit, limit, color='0.85', label='stated, 2 sd')
        panel.plot(seconds, table[f'error_{axis}'], linewidth=1, label='truth minus estimate')
        panel.set_ylabel(f'error in {axis} (m)')
    panels['x'].legend(loc='lower left', bbox_to_anchor=(0, 1), ncol=2, frameon=False)
    panels['y'].set_xlabel('time (s)')
    return figure


def main(recording, picture):
    result = calib_monitor.audit(recording)  # settings are keywords, such as truth='/mocap/pose'
    print(result)
    for axis, scale in result.scales.items():
        print(f'  {axis}: the error is {scale.estimate:.2f} times the stated size')
    if len(result.table['stamp']):
        plot(result).savefig(picture)


if __name__ == '__main__':
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('recording')
    parser.add_argument('picture', nargs='?', default='pairs.png', help='default: pairs.png')
    try:
        main(**vars(parser.parse_args()))
    except (calib_monitor.CalibMonitorError, OSError, ValueError) as error:  # or savefig's own
        parser.error(str(error))
