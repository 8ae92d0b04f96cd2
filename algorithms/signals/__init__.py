"""Recordings, events, filters, montages and pages."""
