"""The rqt panel. Only plugin.py and widgets.py need Qt."""
