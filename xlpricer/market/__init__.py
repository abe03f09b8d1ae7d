"""Calendars, curves, fixings and option chains."""
