"""From whatever the caller has to a checked array."""
