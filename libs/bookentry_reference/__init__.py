"""Participants, securities, calendars and parameters, as each service sees them."""
