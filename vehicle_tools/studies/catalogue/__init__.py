"""One module for each study that users can select."""
