"""The command line and batches."""
