"""From the channels of any format to signals: their names, their clock, and their units and signs."""
