"""Spreadsheet hosts, each generated from the catalogue."""
