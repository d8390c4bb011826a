"""Reading recorded drives: bags and CSV files become a `Log` of named signals. Start at `reading.read_log`."""
