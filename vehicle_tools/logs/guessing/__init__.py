"""A map file for a log with unknown names, guessed from its names and values. Start at `draft.draft_map`."""
