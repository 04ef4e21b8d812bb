"""Checks of arrays and options, warnings, stored state, and the choice of compiled build."""
