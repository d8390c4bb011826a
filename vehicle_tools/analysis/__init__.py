"""What a log says about a drive. Each figure is worked out only if the log has the signals for it."""
