"""Light fields, cameras, errors, and the loops and filters that every stage uses."""
