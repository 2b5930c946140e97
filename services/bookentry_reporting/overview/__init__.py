"""A run at a glance: one self-contained HTML page of what settled, when, what failed and why.

`figures` says what the page is told and `page.render` draws it. Nothing here reads a store or a clock.
"""
