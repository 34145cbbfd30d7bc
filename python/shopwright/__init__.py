"""Shopwright: a machine-scheduling solver."""
