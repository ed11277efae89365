"""Self-contained HTML pages: no scripts, nothing fetched, the same bytes for the same result."""

from calib_monitor.report.html.page import render_index, render_report

__all__ = ['render_index', 'render_report']
