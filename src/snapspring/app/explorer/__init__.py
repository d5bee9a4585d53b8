"""The page of ``snapspring explore``.

``presets``, ``experiments``, ``stops``, ``panels``, ``courses`` and ``downloads`` compute, and
know nothing of Bokeh. ``controls``, ``charts`` and ``page`` draw, and ``server`` serves.
"""
