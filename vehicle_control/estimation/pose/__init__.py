"""The vehicle's pose in `map`, from dead reckoning and a source of position and heading. See `fusion.PoseFusion`."""
