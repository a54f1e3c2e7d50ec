"""Plug-ins for andor: one module or package for each kind of problem."""
