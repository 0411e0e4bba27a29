"""From results and light fields to other tools' formats."""
