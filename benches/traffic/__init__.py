"""Seeded writes of every kind, a record of what they must have left behind, and the checks against that record."""
