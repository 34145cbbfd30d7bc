"""A problem as the tables that a planner keeps: jobs, machines, setups and settings."""
