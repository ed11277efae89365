import sys

from calib_monitor.cli.main import main

if __name__ == '__main__':
    sys.exit(main())
