"""From files to light fields."""
