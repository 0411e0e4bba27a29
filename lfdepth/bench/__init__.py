"""Simulated cameras, accuracy, speed, and the report."""
