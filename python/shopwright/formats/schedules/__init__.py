"""Schedules to and from JSON, CSV, xlsx and data frames."""

from shopwright.formats.schedules.reading import read_schedule
from shopwright.formats.schedules.writing import schedule_frame, write_schedule

__all__ = ["read_schedule", "schedule_frame", "write_schedule"]
