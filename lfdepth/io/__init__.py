"""Readers, writers, and the formats that both use."""
