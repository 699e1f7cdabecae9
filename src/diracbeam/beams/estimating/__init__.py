"""Stage 4: errors and costs, from a pilot run before the solve and from its beams after."""
